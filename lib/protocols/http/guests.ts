import type { ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import type { Context } from 'koa'
import { classify } from '../../model/classify.js'
import { ERRORS, ServiceError } from '../../model/errors.js'
import type { Limits } from '../../model/options.js'
import { readBody } from './body.js'
import { isLoopback } from './guard.js'
import { mountPathOf, sendJson, signalOf } from './response.js'
import type { Endpoint } from './routes.js'
import { streamBody } from './stream.js'

/** A JSON-RPC protocol that is served on a path of this server. */
export interface Guest {
  verb: string
  /** Without the prefix. */
  path: string
  /** Gives nothing if it has taken over `res`. `base` is what the client puts before the service's paths. */
  answer(request: Request, body: unknown, res: ServerResponse, base: string): Promise<Response | undefined>
}

const PARSE_ERROR = -32700
/** The levels of a batch, a message and its `params`, around the arguments. */
const ENVELOPE = 3

export function endpointOf(guest: Guest, prefix: string, limits: Limits): Endpoint {
  const handle = async (ctx: Context) => {
    let body: unknown
    try {
      checkOrigin(ctx)
      if (ctx.method === 'POST')
        body = (await readBody(ctx, { ...limits, depth: limits.depth + ENVELOPE })).values ?? null
    } catch (thrown) {
      const { code, status, message } = classify(thrown)
      ctx.status = status
      return sendJson(ctx, {
        jsonrpc: '2.0',
        id: null,
        error: { code: code === 'invalid_argument' ? PARSE_ERROR : ERRORS[code].rpc, message },
      })
    }
    const headers = Object.entries(ctx.headers).filter(([name]) => !name.startsWith(':'))
    const request = new Request(`http://localhost${ctx.path}${ctx.search}`, {
      method: ctx.method,
      headers: headers.map(([name, value]) => [name, String(value)]),
      signal: signalOf(ctx.res),
    })
    const response = await guest.answer(request, body, ctx.res, mountPathOf(ctx) + prefix)
    if (response) await send(ctx, response)
    else ctx.respond = false
  }
  return { verb: guest.verb, path: prefix + guest.path, handle }
}

/** MCP asks this of every server, wherever it listens. */
function checkOrigin({ headers: { origin, host } }: Context): void {
  const url = origin !== undefined && URL.canParse(origin) ? new URL(origin) : undefined
  if (origin === undefined || (url && (url.host === host || isLoopback(url.hostname)))) return
  throw new ServiceError('forbidden', "The request's Origin is another site.")
}

async function send(ctx: Context, response: Response): Promise<void> {
  ctx.status = response.status
  for (const [name, value] of response.headers) ctx.set(name, value)
  if (response.body && response.headers.get('content-type')?.startsWith('text/event-stream')) {
    streamBody(ctx, Readable.fromWeb(response.body as never), true)
  } else ctx.body = await response.text()
}
