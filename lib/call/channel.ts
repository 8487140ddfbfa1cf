import { format } from 'node:util'
import { ServiceError } from '../model/errors.js'
import { findResource } from '../model/resources.js'
import type { Context, LogLevel } from './context.js'
import type { Host } from './dispatch.js'
import { elicit, type Question, roots, sample } from './questions.js'
import type { Session } from './store.js'

/** What a protocol can do for a call while it runs. It leaves out what it cannot. */
export interface Channel {
  signal?(): AbortSignal
  /** Given for a remote call, and only for one. */
  headers?: Context['headers']
  session?: Session
  log?(level: LogLevel, message: string, data?: unknown): void
  progress?(done: number, total?: number, message?: string): void
  /** Gives the caller's answer, or nothing at once if this caller cannot be asked such a thing. */
  ask?(question: Question): Promise<unknown> | undefined
}

const LEVELS = ['debug', 'info', 'warn', 'error'] as const

/**
 * A method's view of a channel. Most calls use none of it, so each part is made when first read, and can be
 * destructured.
 */
export class CallContext implements Context {
  auth?: Context['auth']
  readonly #host: Host
  readonly #channel: Channel
  #requestId?: string
  #signal?: AbortSignal

  constructor(
    readonly protocol: Context['protocol'],
    host: Host,
    channel: Channel,
  ) {
    this.#host = host
    this.#channel = channel
  }

  get requestId(): string {
    this.#requestId ??= crypto.randomUUID()
    return this.#requestId
  }

  get signal(): AbortSignal {
    this.#signal ??= this.#channel.signal?.() ?? new AbortController().signal
    return this.#signal
  }

  get remote() {
    return this.#channel.headers !== undefined
  }

  get headers() {
    return this.#channel.headers ?? {}
  }

  get env() {
    return process.env
  }

  get state() {
    return this.#host.state
  }

  get session(): Session {
    const session = this.#channel.session ?? (this.remote ? undefined : this.#host.localSession)
    if (session) return session
    throw new ServiceError(
      'unimplemented',
      'ctx.session needs an MCP session or a local caller, and this request stands alone. Use ctx.state.',
    )
  }

  get log() {
    const write = (level: LogLevel) => (message: string, data?: unknown) => {
      if (this.#channel.log) this.#channel.log(level, message, data)
      else logLocally(level, this.remote ? `[${this.requestId}] ${message}` : message, data)
    }
    return Object.fromEntries(LEVELS.map((level) => [level, write(level)])) as Context['log']
  }

  get progress(): Context['progress'] {
    return (done, total, message) => {
      if (Number.isFinite(done))
        this.#channel.progress?.(done, Number.isFinite(total) ? total : undefined, message && String(message))
    }
  }

  get elicit(): Context['elicit'] {
    return (message, schema, options) => elicit(this.#channel, message, schema, options)
  }

  get sample(): Context['sample'] {
    return (prompt, options) => sample(this.#channel, prompt, options)
  }

  get roots(): Context['roots'] {
    return (options) => roots(this.#channel, options)
  }

  get readResource(): Context['readResource'] {
    return async (uri) => {
      const found = findResource(this.#host.model.methods, uri)
      if (!found) throw new ServiceError('not_found', `There is no resource ${uri}.`)
      return (await import('./dispatch.js')).dispatch(this.#host, found.method, { texts: found.texts }, this)
    }
  }

  get resourceChanged(): Context['resourceChanged'] {
    return (uri) => this.#host.announce({ kind: 'resource', uri })
  }
}

export function logLocally(level: LogLevel, message: string, data?: unknown): void {
  if (level === 'debug' && !process.env.EXPOSE_DEBUG) return
  process.stderr.write(`${format('%s: %s', level, message, ...(data === undefined ? [] : [data]))}\n`)
}

/**
 * A context with whatever a caller of `service.call()` gives in place of the defaults. One method may pass on its own.
 */
export function contextFrom(host: Host, given: object = {}): Context {
  if (given instanceof CallContext) return given
  const context = new CallContext('call', host, {})
  for (const [key, value] of Object.entries(given)) {
    if (value !== undefined) Object.defineProperty(context, key, { value, enumerable: true, writable: true })
  }
  return context
}
