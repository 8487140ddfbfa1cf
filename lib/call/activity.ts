import { setTimeout as delay } from 'node:timers/promises'
import { ServiceError } from '../model/errors.js'
import type { Call } from './context.js'
import { Slots } from './slots.js'
import type { Stream } from './stream.js'

/** How long a stream that has been ended gets to run its `finally`. */
export const LAST_WORDS = 1000
const TICK = 10

export const stopping = () =>
  new ServiceError('unavailable', 'The service is stopping. Try again in a moment.', { retryAfter: 1 })

/** Waits for something to be true, until a time at the latest. Says whether it is. */
export async function until(condition: () => boolean, deadline: number): Promise<boolean> {
  while (!condition() && Date.now() < deadline) await delay(TICK)
  return condition()
}

/** The calls that a service has in flight. */
export class Activity {
  /** Those that have yet to give a result or a stream. */
  running = 0
  /** The calls made on this service, to its mounts too, whose promises have yet to settle. */
  readonly awaited = new Slots<Call>()
  readonly #streams = new Set<Stream>()
  #closing = 0

  isFull(most: number): boolean {
    return this.running + this.#streams.size >= most
  }

  /** Throws if there is no room for one more. */
  check(most: number): void {
    if (!this.isFull(most)) return
    const message = `The service is at its limit of ${most} calls in flight. Try again, or raise the option limits.calls.`
    throw new ServiceError('unavailable', message, { retryAfter: 1 })
  }

  hold(stream: Stream): void {
    this.#streams.add(stream)
    stream.onEnd(async () => {
      this.#streams.delete(stream)
      this.#closing++
      await stream.closed
      this.#closing--
    })
  }

  /** Waits for the calls, then ends the streams. Says whether every call finished in time. */
  async drain(deadline: number): Promise<boolean> {
    const isWhole = await until(() => this.running === 0, deadline)
    for (const stream of this.#streams) stream.fail(stopping())
    await until(() => this.#closing === 0, Date.now() + LAST_WORDS)
    return isWhole
  }
}
