import type { ServerResponse } from 'node:http'
import type { Context, Next } from 'koa'
import { CallContext } from '../../call/context.js'
import type { Host } from '../../call/dispatch.js'
import { publicFailureOf } from '../../call/failure.js'
import { perform } from '../../call/outcome.js'
import { openapi } from '../../formats/openapi.js'
import { classify } from '../../model/classify.js'
import { type Method, type Model, serves } from '../../model/model.js'
import { readArguments } from './request.js'
import { sendFailure, sendJson, sendOutcome, setHeaders } from './response.js'
import { type Endpoint, routerOf } from './routes.js'
import { sendStream } from './stream.js'

/** The service as Koa middleware. A request that is not for it goes on to `next`. */
export function middlewareOf(host: Host): (ctx: Context, next: Next) => Promise<void> {
  let model: Model | undefined
  let find: ReturnType<typeof routerOf>
  return async (ctx, next) => {
    if (model !== host.model) {
      model = host.model
      find = routerOf(endpointsOf(host))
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

function endpointsOf(host: Host): Endpoint[] {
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
    const mountPath = ctx.mountPath ?? Reflect.get(ctx.req, 'baseUrl')
    sendJson(ctx, { ...JSON.parse(document), ...(mountPath && { servers: [{ url: mountPath }] }) })
  }
  return [
    ...own,
    { verb: 'GET', path: `${model.prefix}/openapi.json`, handle: describe },
    { verb: 'GET', path: `${model.prefix}/health`, handle: (ctx) => sendJson(ctx, { status: 'ok' }) },
  ]
}

async function answer(host: Host, method: Method, ctx: Context, variables: [string, string][]): Promise<void> {
  const context = new CallContext('http', () => signalOf(ctx.res), ctx.headers)
  const failureOf = (error: unknown) => publicFailureOf(classify(error), context, method.name)
  ctx.set('X-Content-Type-Options', 'nosniff')
  try {
    // Refused here too, for a method that was mounted after the server began.
    if (method.auth)
      return sendFailure(ctx, 401, {
        error: { code: 'unauthenticated', message: `${method.name} needs authentication.` },
      })
    const given = await readArguments(ctx, method, variables, host.limits)
    const outcome = await perform(host, method, given, context)
    if (outcome.kind === 'stream') await sendStream(ctx, method.status ?? 200, outcome, failureOf)
    else sendOutcome(ctx, method, outcome)
    if (method.headers)
      setHeaders(ctx, method, host.model.prefix, 'json' in outcome && outcome.json, given.texts, given.values)
  } catch (thrown) {
    const error = classify(thrown)
    const isCancelled = ctx.res.destroyed && (error.cause as Error | undefined)?.name === 'AbortError'
    if (!isCancelled) sendFailure(ctx, error.status, failureOf(error))
  }
}

/** Aborted when the client leaves before the response is complete. */
function signalOf(res: ServerResponse): AbortSignal {
  const controller = new AbortController()
  const abort = () => res.writableFinished || controller.abort()
  if (res.destroyed) abort()
  else res.once('close', abort)
  return controller.signal
}
