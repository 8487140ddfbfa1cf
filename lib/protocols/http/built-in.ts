import type { Context } from 'koa'
import { shownTo } from '../../call/access.js'
import { CallContext } from '../../call/channel.js'
import { publicFailureOf } from '../../call/failure.js'
import type { Host } from '../../call/host.js'
import { classify } from '../../model/classify.js'
import { listed } from '../../model/model.js'
import { advise, metadataEndpoints } from './challenge.js'
import { sendFailure, sendJson } from './response.js'
import type { Endpoint } from './routes.js'
import { mountPathOf, type Site, visitorOf } from './site.js'

/** The routes that every service has, for its model as it is now. */
export function builtInEndpoints(site: Site): Endpoint[] {
  const { host, guests } = site
  const { prefix } = host.model
  return [
    { verb: 'GET', path: `${prefix}/openapi.json`, handle: describer(host) },
    { verb: 'GET', path: `${prefix}/health`, handle: (ctx) => health(site, ctx) },
    ...metadataEndpoints(host, guests),
  ]
}

/** Answers with the OpenAPI document of what the caller is shown. */
function describer(host: Host): Endpoint['handle'] {
  const { model, web } = host
  let last: { key: string; text: string } | undefined
  return async (ctx) => {
    const context = new CallContext('http', host, { visitor: visitorOf(ctx, web) })
    try {
      const methods = await shownTo(host, listed('http', model), context)
      const url = web.url ?? mountPathOf(ctx)
      const key = JSON.stringify([url, methods.map(({ name }) => name)])
      const { openapi } = await import('../../formats/openapi.js')
      if (last?.key !== key)
        last = { key, text: JSON.stringify({ ...openapi(model, methods), ...(url && { servers: [{ url }] }) }) }
      if (host.authenticators.length > 0) ctx.set('Cache-Control', 'private')
      ctx.type = 'application/json'
      ctx.body = last.text
    } catch (thrown) {
      const error = classify(thrown)
      advise(ctx, host, error)
      sendFailure(ctx, error.status, publicFailureOf(host, error, context, 'openapi.json'))
    }
  }
}

async function health({ host, traffic }: Site, ctx: Context): Promise<void> {
  const report = traffic.isStopping ? { status: 'stopping' } : await host.health()
  ctx.status = report.status === 'ok' || report.status === 'degraded' ? 200 : 503
  ctx.set('Cache-Control', 'no-store')
  sendJson(ctx, report)
}
