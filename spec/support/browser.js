import { execFileSync } from 'node:child_process'
import { chromium } from 'playwright-core'

/** The Chromium that CHROMIUM names, or else the one on the PATH. */
export const launch = () =>
  chromium.launch({ executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium']).toString().trim() })

/** A page for the length of a test, which fails on a script's error or a request to another host. */
export async function pageOf(t, browser, options) {
  const page = await browser.newPage(options)
  const faults = []
  page.on('pageerror', (error) => faults.push(error))
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()))
  page.on(
    'request',
    (request) =>
      /^(https?:\/\/(127\.0\.0\.1|localhost):|blob:|data:)/.test(request.url()) || faults.push(request.url()),
  )
  t.after(async () => {
    await page.close()
    if (faults.length > 0) throw new AggregateError(faults, String(faults))
  })
  return page
}
