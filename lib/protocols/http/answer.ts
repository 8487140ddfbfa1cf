import type { Context } from 'koa'
import { stopping } from '../../call/activity.js'
import type { Given } from '../../call/arguments.js'
import { CallContext } from '../../call/channel.js'
import { base64Of } from '../../call/content.js'
import { publicFailureOf } from '../../call/failure.js'
import { type Outcome, perform } from '../../call/outcome.js'
import { classify } from '../../model/classify.js'
import type { Method } from '../../model/model.js'
import { discard } from './body.js'
import { advise } from './challenge.js'
import { readArguments } from './request.js'
import { controllerOf, sendFailure, sendOutcome, setHeaders } from './response.js'
import { type Site, visitorOf } from './site.js'
import { EventWriter, wantsEvents } from './stream.js'

/** Answers a request to a method's route. */
export async function answer(
  { host, traffic }: Site,
  method: Method,
  ctx: Context,
  variables: [string, string][],
): Promise<void> {
  const isWatched = method.result !== 'stream' && wantsEvents(ctx)
  let events = isWatched || method.result === 'stream' ? new EventWriter(ctx) : undefined
  let controller: AbortController | undefined
  let given: Given = {}
  const context = new CallContext('http', host, {
    signal() {
      controller ??= controllerOf(ctx.res)
      return controller.signal
    },
    visitor: visitorOf(ctx, host.web),
    progress: (done, total, message) => events?.progress(done, total, message),
  })
  const failureOf = (error: unknown) => publicFailureOf(host, classify(error), context, method.name)
  const read = async () => {
    given = await readArguments(ctx, method, variables, host.limits)
    return given
  }
  try {
    const call = () => perform(host, method, read, context)
    const outcome = isWatched ? asStream(call) : await call()
    if (outcome.kind !== 'stream') sendOutcome(ctx, method, outcome)
    else {
      if (!isWatched)
        traffic.endless(ctx.res, () => controller?.abort(stopping()), method.serial !== undefined || method.isolate)
      events ??= new EventWriter(ctx)
      await events.send(isWatched ? 200 : (method.status ?? 200), outcome, failureOf)
    }
    if (method.headers)
      setHeaders(ctx, method, host.model.prefix, 'json' in outcome && outcome.json, given.texts, given.values)
  } catch (thrown) {
    const error = classify(thrown)
    discard(ctx.req)
    if (ctx.res.destroyed && (error.cause as Error | undefined)?.name === 'AbortError') return
    advise(ctx, host, error)
    sendFailure(ctx, error.status, failureOf(error))
  }
}

/** A plain call as a stream of its one result, so that progress can go out before it. */
function asStream(call: () => Promise<Outcome>): Outcome {
  async function* run() {
    const outcome = await call()
    if (outcome.kind === 'stream') yield* outcome.items
    else if (outcome.kind !== 'nothing') yield outcome.kind === 'bytes' ? base64Of(outcome.bytes) : outcome.json
  }
  const items = run()
  return { kind: 'stream', items, close: () => items.return().catch(() => {}) }
}
