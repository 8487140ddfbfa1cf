import { setTimeout as delay } from 'node:timers/promises'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import type { RequestOptions } from '@modelcontextprotocol/sdk/shared/protocol.js'
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js'
import { ErrorCode, McpError } from '@modelcontextprotocol/sdk/types.js'
import { errorIn, parsed } from '../../client/replies.js'
import { codeOfStatus } from '../../model/classify.js'
import { ServiceError } from '../../model/errors.js'
import type { CallOptions } from '../types.js'
import { reasonOf, refusals, retrying, TIMEOUT } from '../upstream.js'
import { withoutCode } from './answers.js'
import type { Way } from './transports.js'

/** A result is the server's to get right, and one odd schema must not take the list of tools with it. */
const jsonSchemaValidator = { getValidator: () => (data: never) => ({ valid: true, data }) } as never

const CODES = {
  [ErrorCode.InvalidParams]: 'invalid_argument',
  [ErrorCode.MethodNotFound]: 'unimplemented',
  [-32002]: 'not_found',
} as const

/** How long a server gets to hear that the session is over. */
const FAREWELL = 1000

/** The HTTP status with which a transport was turned away. */
function statusOf(error: unknown): number {
  const { code } = Object(error)
  return !(error instanceof McpError) && code >= 300 && code < 600 ? code : 0
}

/** A connection to one MCP server, which is opened again when it has been lost. */
export class Link {
  #opening?: Promise<Client>
  #hasEnded = false
  /** The failures in which the server gave no answer, and whether it may have heard the request. */
  readonly #lost = new WeakMap<object, { mayBeDone: boolean }>()

  constructor(
    readonly way: Way,
    readonly timeout = TIMEOUT,
  ) {}

  /** Makes one request. It is sent again only if it is idempotent, or if the server is known not to have taken it. */
  ask<T>(
    request: (client: Client, options: RequestOptions) => Promise<T>,
    { signal, timeout = this.timeout, onProgress }: CallOptions = {},
    isIdempotent = true,
  ): Promise<T> {
    const attempt = async () => {
      const client = await this.client()
      const hadSession = client.transport?.sessionId !== undefined
      // The SDK never takes its listener off a signal, and would cancel a request that has long been answered.
      const own = new AbortController()
      const abort = () => own.abort(signal?.reason)
      signal?.throwIfAborted()
      signal?.addEventListener('abort', abort)
      try {
        return await request(client, {
          signal: own.signal,
          timeout,
          resetTimeoutOnProgress: true,
          onprogress: ({ progress, total, message }) => onProgress?.(progress, total, message),
        })
      } catch (error) {
        signal?.throwIfAborted()
        if (!hadSession || ![400, 404].includes(statusOf(error))) throw this.#failure(error, timeout)
        await client.close()
        throw this.#loss(error, 'has forgotten the session', false)
      } finally {
        signal?.removeEventListener('abort', abort)
      }
    }
    const mayRepeat = (error: unknown) => {
      const loss = this.#lost.get(Object(error))
      return loss !== undefined && (isIdempotent || !loss.mayBeDone)
    }
    return retrying(attempt, mayRepeat, signal)
  }

  client(): Promise<Client> {
    if (this.#hasEnded)
      return Promise.reject(new ServiceError('unavailable', `${this.way.label} has been closed. Call fromMcp() again.`))
    if (this.#opening) return this.#opening
    const forget = () => {
      if (this.#opening === opening) this.#opening = undefined
    }
    const opening: Promise<Client> = this.#open().then(
      (client) => Object.assign(client, { onclose: forget }),
      (error) => {
        forget()
        const failure = this.#failure(error, this.timeout)
        if (error.code === ErrorCode.ConnectionClosed)
          failure.message += ' It ended before it had answered: check that it serves MCP, and what it has printed.'
        if (this.#lost.has(failure)) this.#lost.set(failure, { mayBeDone: false })
        throw failure
      },
    )
    this.#opening = opening
    return opening
  }

  /** Unless it is `forGood`, a later request connects again, as that of a service does which has been started again. */
  async close(forGood = false): Promise<void> {
    this.#hasEnded ||= forGood
    const client = await this.#opening?.catch(() => undefined)
    this.#opening = undefined
    const transport: (Transport & { terminateSession?(): Promise<void> }) | undefined = client?.transport
    await Promise.race([transport?.terminateSession?.().catch(() => {}), delay(FAREWELL, undefined, { ref: false })])
    await client?.close()
  }

  async #open(): Promise<Client> {
    const { open, older } = this.way
    return this.#connect(await open()).catch(async (error) => {
      if (!older || ![400, 404, 405].includes(statusOf(error))) throw error
      return this.#connect(await older()).catch(() => Promise.reject(error))
    })
  }

  async #connect(transport: Transport): Promise<Client> {
    const client = new Client({ name: 'jsdoc-expose', version: '1' }, { jsonSchemaValidator })
    let timer: NodeJS.Timeout | undefined
    // The SDK's own timeout does not cover the start of a transport.
    const late = new Promise((_, reject) => {
      timer = setTimeout(reject, this.timeout, new McpError(ErrorCode.RequestTimeout, '', { timeout: this.timeout }))
    })
    try {
      await Promise.race([client.connect(transport, { timeout: this.timeout }), late])
    } catch (error) {
      await client.close()
      throw error
    } finally {
      clearTimeout(timer)
    }
    // A response that breaks off is only reported here, and its call would wait for the timeout.
    let isChecking = false
    client.onerror = async () => {
      if (isChecking) return
      isChecking = true
      const isGone = (error: unknown) => !(error instanceof McpError) && statusOf(error) !== 429
      if (await client.ping().then(() => false, isGone)) await client.close()
      isChecking = false
    }
    return client
  }

  #loss(cause: unknown, what: string, mayBeDone = true): ServiceError {
    const error = Object.assign(new ServiceError('unavailable', `${this.way.label} ${what}.`), { cause })
    this.#lost.set(error, { mayBeDone })
    return error
  }

  #failure(error: unknown, timeout: number): ServiceError {
    const { label } = this.way
    const status = statusOf(error)
    if (status) {
      const known = errorIn(Object(parsed(Object(error).message.replace(/^[^{]*/, ''))).error?.data)
      if (!known && [502, 503].includes(status)) return this.#loss(error, `answered ${status}`)
      const mend = status === 401 ? 'Give it a token in the headers.' : status < 406 ? 'Check its URL.' : ''
      const failure = known ?? new ServiceError(codeOfStatus(status), `${label} answered ${status}. ${mend}`.trim())
      if (status === 401 || status === 403) refusals.add(failure)
      return failure
    }
    if (Object(error).issues) return new ServiceError('internal', `${label} gave an answer that is not valid MCP.`)
    if (/^spawn/.test(Object(error).syscall))
      return this.#loss(error, `cannot be started (${Object(error).code}). Check its command, its cwd and the PATH`)
    if (!(error instanceof McpError)) return this.#loss(error, `cannot be reached: ${reasonOf(error)}`)
    const known = errorIn(error.data)
    const message = withoutCode(error.message)
    if (known) return known
    if (error.code === ErrorCode.ConnectionClosed && message === 'Connection closed')
      return this.#loss(error, 'closed the connection')
    if (error.code === ErrorCode.RequestTimeout && Object(error.data).timeout)
      return new ServiceError('timeout', `${label} did not answer within ${timeout} ms.`)
    return new ServiceError(CODES[error.code as keyof typeof CODES] ?? 'internal', message, error.data)
  }
}
