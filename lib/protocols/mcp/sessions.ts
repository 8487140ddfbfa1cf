/** Sessions that end when they have been idle too long, and of which there are only so many. */
export class Sessions<T extends { close(): Promise<void> }> {
  /** The least recently used first. */
  readonly #all = new Map<string, { value: T; owner: string; requests: number; timer: NodeJS.Timeout }>()

  constructor(
    readonly most: number,
    readonly idle: number,
  ) {}

  /** Adds one, ending the longest idle if there is no room. False if every one is busy. */
  add(id: string, owner: string, value: T): boolean {
    if (this.#all.size >= this.most) {
      // A caller's own go first, and one who has not signed in takes no place from one who has.
      const idle = [...this.#all].filter(([, { requests }]) => requests === 0)
      const spares = [owner, ''].map((each) => idle.find(([, entry]) => entry.owner === each))
      const [spare] = spares.find(Boolean) ?? (owner ? idle[0] : undefined) ?? []
      if (spare === undefined) return false
      this.end(spare)
    }
    const expire = () => this.#all.get(id)?.requests === 0 && this.end(id)
    this.#all.set(id, { value, owner, requests: 0, timer: setTimeout(expire, this.idle).unref() })
    return true
  }

  /** Who has a session: '' if no one has signed in on it, and nothing if there is no such session. */
  ownerOf(id: string): string | undefined {
    return this.#all.get(id)?.owner
  }

  /** Gives a session that was opened without a token to the first caller who signs in on it. Says whether it did. */
  claim(id: string, owner: string): boolean {
    const entry = this.#all.get(id)
    if (!owner || entry?.owner !== '') return false
    entry.owner = owner
    return true
  }

  /** A session, kept from ending until a response has closed. To anyone but its owner there is none. */
  use(
    id: string,
    owner: string,
    response: { destroyed: boolean; once(event: 'close', listener: () => void): unknown },
  ): T | undefined {
    const entry = this.#all.get(id)
    if (entry?.owner !== owner) return undefined
    if (response.destroyed) return entry.value
    this.#all.delete(id)
    this.#all.set(id, entry)
    entry.requests++
    response.once('close', () => {
      entry.requests--
      if (this.#all.has(id)) entry.timer.refresh()
    })
    return entry.value
  }

  async end(id: string): Promise<void> {
    const entry = this.#all.get(id)
    this.#all.delete(id)
    clearTimeout(entry?.timer)
    await entry?.value.close()
  }

  async close(): Promise<void> {
    await Promise.all([...this.#all.keys()].map((id) => this.end(id)))
  }
}
