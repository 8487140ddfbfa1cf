import type { Method, Protocol } from '../model/model.js'

/** What a method can know about the call that it serves. Take it as a parameter typed `Context`, or named `ctx`. */
export interface Context {
  /** How the call came: `call` is `service.call()`. */
  readonly protocol: Protocol | 'call'
  /** Unique to the call. An internal error shows it to the caller and in the log. */
  readonly requestId: string
  /** Aborted when the caller leaves or cancels. */
  readonly signal: AbortSignal
  /** The HTTP request's headers, in lower case. Empty on other protocols. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
}

/** One call, as middleware sees it. */
export interface Call {
  /** Dotted inside a group: `users.getUser`. */
  readonly name: string
  readonly method: Method
  /** Converted from text but not yet validated. Middleware may change or replace them. */
  args: Record<string, unknown>
  readonly context: Context
}

/**
 * Runs around every call, on every protocol.
 * @example
 * service.use(async (call, next) => {
 *   console.error(call.name, call.args)
 *   return next()
 * })
 */
export type Middleware = (call: Call, next: () => Promise<unknown>) => unknown

/** Most calls never ask for an id or a signal, so both are made on demand. */
export class CallContext implements Context {
  #requestId?: string
  #signal?: AbortSignal
  readonly #makeSignal: () => AbortSignal

  constructor(
    readonly protocol: Context['protocol'],
    makeSignal: () => AbortSignal = () => new AbortController().signal,
    readonly headers: Context['headers'] = {},
  ) {
    this.#makeSignal = makeSignal
  }

  get requestId(): string {
    this.#requestId ??= crypto.randomUUID()
    return this.#requestId
  }

  get signal(): AbortSignal {
    this.#signal ??= this.#makeSignal()
    return this.#signal
  }
}

/** A context with whatever a caller of `service.call()` gives in place of the defaults. */
export function contextFrom(given: object = {}): Context {
  const context = new CallContext('call')
  const source = given instanceof CallContext ? { ...given, requestId: given.requestId, signal: given.signal } : given
  for (const [key, value] of Object.entries(source)) {
    if (value !== undefined) Object.defineProperty(context, key, { value, enumerable: true, writable: true })
  }
  return context
}
