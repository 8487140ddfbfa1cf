import { isLoopback } from '../../model/hosts.js'
import type { Web } from '../../model/options.js'
import type { Guard } from './app.js'
import { allows } from './headers.js'
import { sendFailure } from './response.js'

const hostnameOf = (url: string) => (URL.canParse(url) ? new URL(url).hostname : '')

/**
 * On loopback, any web page that the user opens can reach the server: by a form, or by pointing its own name at
 * 127.0.0.1. Such a request names that page in `Origin` or `Host`. `name` is the one that the server was given.
 */
export function localOnly(name: string, web: Web): Guard {
  const names = [name.toLowerCase(), ...(web.url ? [hostnameOf(web.url)] : [])]
  const isLocal = (url: string) => isLoopback(hostnameOf(url)) || names.includes(hostnameOf(url))
  let lastHost: string | undefined
  return (ctx) => {
    const { host, origin } = ctx.req.headers
    if (origin === undefined && host === lastHost) return true
    const foreign =
      host !== undefined && (host.includes('@') || !isLocal(`http://${host}`))
        ? 'Host'
        : origin !== undefined && !isLocal(origin) && !allows(web, origin) && 'Origin'
    if (!foreign) lastHost = host
    if (!foreign) return true
    const mend =
      foreign === 'Host' ? 'start it with --host, or behind a proxy with --url' : 'list them in the option cors'
    const message = `This server is for the local machine, and the request's ${foreign} is another. To serve others, ${mend}.`
    sendFailure(ctx, 403, { error: { code: 'forbidden', message } })
    return false
  }
}
