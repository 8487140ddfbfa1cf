import type { IncomingMessage, ServerResponse } from 'node:http'
import Koa from 'koa'
import { middlewareOf } from './middleware.js'
import { sendFailure } from './response.js'
import type { Site } from './site.js'

export type Handler = (req: IncomingMessage, res: ServerResponse, next?: () => void) => void

/** The service as a request handler. With Express's `next`, a request that is not for it goes there. */
export function handlerOf(site: Site, ...guards: Koa.Middleware[]): Handler {
  const app = new Koa()
  const onward = new WeakMap<IncomingMessage, () => void>()
  const service = middlewareOf(site)
  for (const guard of guards) app.use(guard)
  app.use(async (ctx) => {
    await service(ctx, async () => {
      const next = onward.get(ctx.req)
      if (!next) return
      ctx.respond = false
      // Koa starts every response at 404, and Express expects 200.
      ctx.res.statusCode = 200
      next()
    })
    if (ctx.respond === false || ctx.status !== 404 || ctx.body !== undefined) return
    const message = `There is no route ${ctx.method} ${ctx.path}. ${site.host.model.prefix}/openapi.json lists them.`
    sendFailure(ctx, 404, { error: { code: 'not_found', message } })
  })
  // What fails once the client has gone is the connection, not the service.
  app.on('error', (error, ctx?: Koa.Context) => ctx?.writable && console.error(error))
  const handle = app.callback()
  return (req, res, next) => {
    if (next) onward.set(req, next)
    handle(req, res)
  }
}
