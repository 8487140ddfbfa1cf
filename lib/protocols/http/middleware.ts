import type { Context, Next } from 'koa'
import type { Host } from '../../call/dispatch.js'
import { openapi } from '../../formats/openapi.js'
import { type Model, serves } from '../../model/model.js'
import { answer } from './answer.js'
import { endpointOf, type Guest } from './guests.js'
import { mountPathOf, sendFailure, sendJson } from './response.js'
import { type Endpoint, routerOf } from './routes.js'

/** The service as Koa middleware. A request that is not for it goes on to `next`. */
export function middlewareOf(host: Host, guests: Guest[]): (ctx: Context, next: Next) => Promise<void> {
  let model: Model | undefined
  let find: ReturnType<typeof routerOf>
  return async (ctx, next) => {
    if (model !== host.model) {
      model = host.model
      find = routerOf(endpointsOf(host, guests))
    }
    const match = find(ctx.method, ctx.path)
    if (match.endpoint) return void (await match.endpoint.handle(ctx, match.variables))
    await next()
    // The outer app may serve another verb on the same path, so it has had its turn first.
    if (match.allowed.length === 0 || ctx.status !== 404 || ctx.body !== undefined || ctx.respond === false) return
    const allowed = [...match.allowed, 'OPTIONS'].join(', ')
    ctx.set('Allow', allowed)
    if (ctx.method === 'OPTIONS') ctx.status = 204
    else
      sendFailure(ctx, 405, {
        error: { code: 'unimplemented', message: `${ctx.path} does not take ${ctx.method}. Use one of: ${allowed}.` },
      })
  }
}

function endpointsOf(host: Host, guests: Guest[]): Endpoint[] {
  const { model } = host
  const own = model.methods
    .filter((method) => serves('http', method))
    .flatMap((method) =>
      method.http.paths.map(
        (path): Endpoint => ({
          verb: method.http.verb,
          path: model.prefix + path,
          handle: (ctx, variables) => answer(host, method, ctx, variables),
        }),
      ),
    )
  let document: string | undefined
  const describe = (ctx: Context) => {
    document ??= JSON.stringify(openapi(model))
    const mountPath = mountPathOf(ctx)
    sendJson(ctx, { ...JSON.parse(document), ...(mountPath && { servers: [{ url: mountPath }] }) })
  }
  return [
    ...own,
    ...guests.map((guest) => endpointOf(guest, model.prefix, host.limits)),
    { verb: 'GET', path: `${model.prefix}/openapi.json`, handle: describe },
    { verb: 'GET', path: `${model.prefix}/health`, handle: (ctx) => sendJson(ctx, { status: 'ok' }) },
  ]
}
