import type { ResolveHook } from 'node:module'
import { fileURLToPath } from 'node:url'
import { report } from './reports.js'

const reportUrl = (url: string) => url.startsWith('file:') && report(fileURLToPath(url))

export const resolve: ResolveHook = async (specifier, context, next) => {
  try {
    const found = await next(specifier, context)
    reportUrl(found.url)
    return found
  } catch (error) {
    // It may be made next, or be TypeScript, which a later hook finds under these names.
    const url = specifier.startsWith('.') ? new URL(specifier, context.parentURL).href : ''
    for (const each of [url, url.replace(/js$/, 'ts'), `${url}.ts`, `${url}/index.ts`]) reportUrl(each)
    throw error
  }
}
