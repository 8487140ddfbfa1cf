import type { Context, Middleware, Next } from 'koa'
import { stopping } from '../../call/activity.js'
import { failureOf } from '../../call/failure.js'
import { type Model, serves } from '../../model/model.js'
import { answer } from './answer.js'
import { builtInEndpoints } from './built-in.js'
import { advise } from './challenge.js'
import { endpointOf } from './guests.js'
import { corsOf, secure } from './headers.js'
import { sendFailure } from './response.js'
import { type Endpoint, routerOf } from './routes.js'
import type { Site } from './site.js'

/** The service as Koa middleware. A request that is not for it goes on to `next`. */
export function middlewareOf(site: Site): (ctx: Context, next: Next) => Promise<void> {
  const { host, traffic } = site
  let model: Model | undefined
  let find: ReturnType<typeof routerOf>
  let cors: Middleware | undefined
  return async (ctx, next) => {
    if (model !== host.model) {
      model = host.model
      find = routerOf(endpointsOf(site))
      cors = corsOf(host.web, model)
    }
    const match = find(ctx.method, ctx.path)
    if (!match.endpoint && match.allowed.length === 0) return next()
    const serve = async () => {
      if (!match.endpoint) return refuseVerb(ctx, next, match.allowed)
      secure(ctx, host.web)
      if (traffic.isStopping && traffic.refusesLatecomers) {
        advise(ctx, host, stopping())
        return sendFailure(ctx, 503, failureOf(stopping()))
      }
      traffic.track(ctx.res)
      await match.endpoint.handle(ctx, match.variables)
    }
    await (cors ? cors(ctx, serve) : serve())
  }
}

/** The outer app may serve another verb on the same path, so it has its turn first. */
async function refuseVerb(ctx: Context, next: Next, verbs: string[]): Promise<void> {
  await next()
  if (ctx.status !== 404 || ctx.body !== undefined || ctx.respond === false) return
  const allowed = [...verbs, 'OPTIONS'].join(', ')
  ctx.set('Allow', allowed)
  if (ctx.method === 'OPTIONS') ctx.status = 204
  else
    sendFailure(ctx, 405, {
      error: { code: 'unimplemented', message: `${ctx.path} does not take ${ctx.method}. Use one of: ${allowed}.` },
    })
}

function endpointsOf(site: Site): Endpoint[] {
  const { model } = site.host
  const own = model.methods
    .filter((method) => serves('http', method))
    .flatMap((method) =>
      method.http.paths.map(
        (path): Endpoint => ({
          verb: method.http.verb,
          path: model.prefix + path,
          handle: (ctx, variables) => answer(site, method, ctx, variables),
        }),
      ),
    )
  return [...own, ...site.guests.map((guest) => endpointOf(guest, site)), ...builtInEndpoints(site)]
}
