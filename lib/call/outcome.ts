import { classify } from '../model/classify.js'
import { preview } from '../model/describe.js'
import { located, type Method } from '../model/model.js'
import { isAny } from '../model/schema.js'
import type { Given } from './arguments.js'
import type { CallContext } from './channel.js'
import { bytesOf, type Content, contentIn } from './content.js'
import { dispatch } from './dispatch.js'
import { explain } from './explain.js'
import type { Host } from './host.js'
import { Stream } from './stream.js'
import { fits } from './validator.js'
import { encode } from './values.js'

/** A result, ready for a protocol to write. */
export type Outcome =
  | { kind: 'nothing' }
  /** `content` is its pieces, if the content helpers made it. */
  | { kind: 'value'; json: unknown; content?: Content[] }
  | { kind: 'bytes'; bytes: Uint8Array }
  | { kind: 'stream'; items: AsyncIterable<unknown>; close(): Promise<unknown> }

/** What a protocol does about a result that contradicts the method's `@returns`. */
export type OnMismatch = (message: string, method: Method) => void

const warned = new WeakSet<Method>()

const warnOnce: OnMismatch = (message, method) => {
  warned.add(method)
  console.error(`warning: ${located(message, method.source)}`)
}

/** Calls a method for a protocol and encodes its result. Throws only ServiceErrors. */
export async function perform(
  host: Host,
  method: Method,
  given: Given | (() => Promise<Given>),
  context: CallContext,
  onMismatch = warnOnce,
): Promise<Outcome> {
  const result = await dispatch(host, method, given, context)
  const isSettled = () => onMismatch === warnOnce && warned.has(method)
  const mismatch = (what: string) =>
    isSettled() || onMismatch(`The result of ${method.name} contradicts its @returns. ${what}`, method)
  const checked = (value: unknown) => {
    try {
      const json = encode(value) ?? null
      if (isSettled()) return json
      if (method.result === 'void') mismatch(`Expected nothing, got ${preview(json)}.`)
      else if (!isAny(method.output) && !fits(json, method.output))
        mismatch(
          explain(json, method.output, 'result')
            .map(({ message }) => message)
            .join(' '),
        )
      return json
    } catch (error) {
      throw classify(error)
    }
  }

  if (result instanceof Stream) return { kind: 'stream', items: mapped(result, checked), close: () => result.return() }
  if (result === undefined || (result === null && method.result === 'void')) {
    if (!isAny(method.output)) mismatch('Expected a value, got nothing.')
    return { kind: 'nothing' }
  }
  const bytes = bytesOf(result)
  if (bytes && (method.result === 'bytes' || isAny(method.output))) return { kind: 'bytes', bytes }
  return {
    kind: 'value',
    json: checked(result),
    content: isAny(method.output) ? contentIn(result) : undefined,
  }
}

async function* mapped(stream: Stream, change: (item: unknown) => unknown): AsyncGenerator<unknown> {
  for await (const item of stream) yield change(item)
}
