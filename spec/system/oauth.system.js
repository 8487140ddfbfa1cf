import assert from 'node:assert/strict'
import { after, before, it } from 'node:test'
import { oauthIssuer, oauthProxy, oauthServer } from '../../dist/bundle/oauth.js'
import { notesWith } from '../fixtures/notes.js'
import { launch, pageOf } from '../support/browser.js'
import { listening, mock } from '../support/http.js'
import { appOf, begin, finish, startProvider } from '../support/oauth.js'

let browser
before(async () => {
  browser = await launch()
})
after(() => browser.close())

/** Opens the SDK's link in Chromium. `landed` gives the query that its app then gets. */
async function opened(t, auth, metadata, options) {
  const home = await mock(t, (_, res) => res.end('Back in the app.'))
  const url = `${(await listening(t, notesWith({ auth }))).url}/mcp`
  const app = appOf(`${home.url}/done`, metadata)
  const page = await pageOf(t, browser, options)
  await page.goto((await begin(url, app)).href)
  const landed = async () => {
    await page.waitForURL(`${home.url}/done*`)
    return Object.fromEntries(new URL(page.url()).searchParams)
  }
  const me = async () => (await finish(t, url, app, (await landed()).code)).value('getMe')
  return { page, url, home, landed, me, press: (name) => page.getByRole('button', { name }).click() }
}

it('signs in through the proxy, and asks again for a second app in the same browser', async (t) => {
  const provider = await startProvider(t)
  const auth = oauthProxy({ ...provider.proxy, admit: () => ({ scopes: ['notes:write'] }) })
  const { page, url, home, landed, me, press } = await opened(t, auth)
  assert.match(
    await page.locator('main').innerText(),
    new RegExp(`Let Spec app use notes.*${home.host}.*notes:write`, 's'),
  )
  await press('Allow, and sign in with Example ID')
  await page.fill('[name=login]', 'ada')
  await press('Sign in at the provider')
  assert.deepEqual(await me(), { subject: 'ada', scopes: ['notes:write'], name: 'ADA' })

  await page.goto((await begin(url, appOf(`${home.url}/done`, { client_name: 'Second app' }))).href)
  assert.match(await page.locator('h1').innerText(), /Second app/)
  await press('Deny')
  assert.equal((await landed()).error, 'access_denied')
})

it("signs in with a password, on a phone, and shows an app's name as text", async (t) => {
  const auth = oauthServer({ signIn: ({ username, password }) => password === 'p&ss wörd' && { subject: username } })
  const client_name = `<img src=x onerror=alert(1)>${'W'.repeat(60)}`
  const { page, me, press } = await opened(t, auth, { client_name }, { viewport: { width: 360, height: 700 } })
  assert.equal(await page.locator('bdi').textContent(), client_name)
  assert.equal(await page.evaluate('document.documentElement.scrollWidth'), 360)
  await page.getByLabel('User name').fill('"ada"')
  await page.getByLabel('Password').fill('wrong')
  await press('Sign in and allow')
  assert.match(await page.getByRole('alert').innerText(), /is wrong/)
  await page.getByLabel('Password').fill('p&ss wörd')
  await page.keyboard.press('Enter')
  assert.equal((await me()).subject, '"ada"')
})

it('signs in at an outside provider', async (t) => {
  const { page, me, press } = await opened(t, oauthIssuer({ issuer: (await startProvider(t)).issuer }))
  await page.fill('[name=login]', 'ada')
  await press('Sign in at the provider')
  assert.equal((await me()).subject, 'ada')
})
