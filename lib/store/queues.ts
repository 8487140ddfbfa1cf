/** Runs the tasks of each key one at a time, in the order that they came. */
export class KeyQueues {
  readonly #tails = new Map<string, Promise<void>>()
  readonly #longestTurn?: number

  /** With `longestTurn`, a task that has run for so many milliseconds no longer holds up the next. */
  constructor(longestTurn?: number) {
    this.#longestTurn = longestTurn
  }

  async run<T>(key: string, task: () => T): Promise<Awaited<T>> {
    const previous = this.#tails.get(key)
    let pass = () => {}
    const turn = new Promise<void>((resolve) => {
      pass = resolve
    })
    this.#tails.set(key, turn)
    await previous
    const timer = this.#longestTurn && setTimeout(pass, this.#longestTurn).unref()
    try {
      return await task()
    } finally {
      clearTimeout(timer)
      pass()
      if (this.#tails.get(key) === turn) this.#tails.delete(key)
    }
  }
}
