import { PassThrough } from 'node:stream'
import { setTimeout as delay } from 'node:timers/promises'
import type { Context } from 'koa'
import type { Failure } from '../../call/failure.js'
import type { Outcome } from '../../call/outcome.js'

const FRAMINGS = {
  'text/event-stream': {
    item: (json: string) => `data: ${json}\n\n`,
    error: (json: string) => `event: error\ndata: ${json}\n\n`,
    idle: ': waiting\n\n',
  },
  'application/x-ndjson': { item: (json: string) => `${json}\n`, error: (json: string) => `${json}\n`, idle: '' },
}

const NDJSON = ['application/x-ndjson', 'application/ndjson', 'application/jsonl']

/** How long the status waits for a first item, so that a stream that fails at once is an ordinary error response. */
const GRACE = 250
const HEARTBEAT = 15_000

/** Sends a stream as server-sent events or NDJSON, pulling an item only when the client has room for it. */
export async function sendStream(
  ctx: Context,
  status: number,
  stream: Extract<Outcome, { kind: 'stream' }>,
  failureOf: (error: unknown) => Failure,
): Promise<void> {
  const type = NDJSON.includes(ctx.accepts('text/event-stream', ...NDJSON) || '')
    ? 'application/x-ndjson'
    : 'text/event-stream'
  const framing = FRAMINGS[type]
  const items = stream.items[Symbol.asyncIterator]()
  const first = ctx.method === 'HEAD' ? undefined : items.next()
  const isPrompt = !first || (await Promise.race([first, delay(GRACE, undefined, { ref: false })]))

  ctx.status = status
  ctx.set({ 'Content-Type': type, 'Cache-Control': 'no-cache', 'X-Accel-Buffering': 'no' })
  ctx.vary('Accept')
  const body = new PassThrough()
  ctx.body = body
  if (!first || !ctx.writable) {
    first?.catch(() => {})
    return void stream.close()
  }
  // A client that leaves is the usual end of a stream, not an error for the app to log.
  const { onerror } = ctx
  ctx.onerror = (error) => ctx.res.destroyed || onerror.call(ctx, error)
  body.once('close', stream.close)
  if (!isPrompt) setImmediate(() => ctx.res.headersSent || ctx.res.flushHeaders())

  const heartbeat = setInterval(() => body.writableNeedDrain || body.write(framing.idle), HEARTBEAT).unref()
  const pump = async () => {
    for (let next = await first; !next.done && !body.destroyed; next = await items.next()) {
      if (!body.write(framing.item(JSON.stringify(next.value)))) await room(body)
    }
  }
  pump()
    .catch((error) => body.write(framing.error(JSON.stringify(failureOf(error)))))
    .finally(() => {
      clearInterval(heartbeat)
      body.end()
    })
}

function room(body: PassThrough): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      body.off('drain', done).off('close', done)
      resolve()
    }
    body.on('drain', done).on('close', done)
  })
}
