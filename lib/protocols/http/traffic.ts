import type { ServerResponse } from 'node:http'
import { LAST_WORDS, until } from '../../call/activity.js'

/** The responses that are open, so that they can be finished before the server goes. */
export class Traffic {
  isStopping = false
  /** How many requests are being handled. */
  handling = 0
  /** An outer app goes on accepting, so there a request that comes while it stops is refused. */
  readonly refusesLatecomers: boolean
  /** With how to end each one that would never end by itself. */
  readonly #open = new Map<ServerResponse, (() => unknown) | undefined>()
  readonly #blocking = new WeakSet<ServerResponse>()
  #lastSeen = 0

  constructor({ refusesLatecomers }: { refusesLatecomers: boolean }) {
    this.refusesLatecomers = refusesLatecomers
  }

  /** Before a response's head is written. */
  prepare(res: ServerResponse): void {
    if (this.isStopping) res.shouldKeepAlive = false
  }

  /** After a request has been handled. Most responses have gone out by then, and need no watching. */
  release(res: ServerResponse): void {
    this.handling--
    if (this.isStopping) this.#lastSeen = Date.now()
    if (!res.writableFinished) this.#watch(res)
  }

  #watch(res: ServerResponse): void {
    if (res.destroyed || this.#open.has(res)) return
    this.prepare(res)
    this.#open.set(res, undefined)
    res.on('close', () => {
      this.#open.delete(res)
      if (this.isStopping) this.#lastSeen = Date.now()
    })
  }

  /** One that `blocks` has a turn that calls may be waiting for, so it is ended first. */
  endless(res: ServerResponse, end: () => unknown, blocks = false): void {
    this.#watch(res)
    let ending: unknown
    const endOnce = () => {
      ending ??= end() ?? true
      return ending
    }
    if (blocks) this.#blocking.add(res)
    if (blocks && this.isStopping) endOnce()
    if (this.#open.has(res)) this.#open.set(res, endOnce)
  }

  /**
   * Waits for the responses that will end, then ends the others. Says whether the first all finished in time.
   * `isQuiet` is told how long ago one last closed.
   */
  async stop(deadline: number, isQuiet = (_since: number) => true): Promise<boolean> {
    this.isStopping = true
    this.#lastSeen = Date.now()
    for (const [res, end] of this.#open) {
      res.shouldKeepAlive = false
      if (this.#blocking.has(res)) end?.()
    }
    const areAnswered = () => this.handling === 0 && [...this.#open.values()].every(Boolean)
    await until(() => areAnswered() && isQuiet(Date.now() - this.#lastSeen), deadline)
    const isWhole = areAnswered()
    const endless = [...this.#open].filter(([, end]) => end)
    await Promise.all(endless.map(([, end]) => end?.()))
    // A client that has stopped reading would never take the end.
    await until(() => !endless.some(([res]) => this.#open.has(res)), Date.now() + LAST_WORDS)
    for (const res of this.#open.keys()) res.destroy()
    return isWhole
  }
}
