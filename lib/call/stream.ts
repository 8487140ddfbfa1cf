import { setImmediate } from 'node:timers/promises'

type Source = Iterator<unknown> | AsyncIterator<unknown>

/** A source that never waits would keep the event loop from all other work, so it is made to pause this often. */
const BURST = 64
const END = { done: true, value: undefined } as const

/** The iterator of a result that is a stream. An array or a set is one only where the method says so. */
export function iteratorOf(value: unknown, declared: boolean): Source | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  if (Symbol.asyncIterator in value) return (value as AsyncIterable<unknown>)[Symbol.asyncIterator]()
  const isIterator = typeof (value as Source).next === 'function'
  if (Symbol.iterator in value)
    return isIterator || declared ? (value as Iterable<unknown>)[Symbol.iterator]() : undefined
  return isIterator && declared ? (value as Source) : undefined
}

/**
 * A method's items, pulled one at a time. Ending it, or aborting the signal, runs the generator's `finally`, and
 * frees the reader at once even if the generator is in the middle of a long wait.
 */
export class Stream implements AsyncIterableIterator<unknown> {
  readonly #source: Source
  readonly #signal: AbortSignal
  readonly #translate: (error: unknown) => unknown
  readonly #stop = () => void this.return()
  #interrupt?: (result: IteratorResult<unknown>) => void
  #closed?: Promise<void>
  #done = false
  #count = 0

  constructor(source: Source, signal: AbortSignal, translate: (error: unknown) => unknown) {
    this.#source = source
    this.#signal = signal
    this.#translate = translate
    if (signal.aborted) this.#stop()
    else signal.addEventListener('abort', this.#stop)
  }

  [Symbol.asyncIterator]() {
    return this
  }

  async next(): Promise<IteratorResult<unknown>> {
    if (++this.#count % BURST === 0) await setImmediate()
    if (this.#done) return END
    try {
      const result = await new Promise<IteratorResult<unknown>>((resolve, reject) => {
        this.#interrupt = resolve
        Promise.resolve(this.#source.next()).then(resolve, reject)
      })
      if (result.done) this.#finish()
      return result.done ? END : { done: false, value: await result.value }
    } catch (error) {
      this.#stop()
      throw this.#translate(error)
    } finally {
      this.#interrupt = undefined
    }
  }

  async return(): Promise<IteratorResult<unknown>> {
    if (!this.#done) {
      this.#finish()
      this.#interrupt?.(END)
      this.#closed = this.#close()
    }
    await this.#closed
    return END
  }

  async #close(): Promise<void> {
    try {
      await this.#source.return?.()
    } catch (error) {
      if (error !== this.#signal.reason) console.error('A stream failed while it was closing:', error)
    }
  }

  #finish(): void {
    this.#done = true
    this.#signal.removeEventListener('abort', this.#stop)
  }
}
