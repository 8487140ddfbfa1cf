/** A collection for the path of every call, where adding to a `Set` and deleting from it would double the cost. */
export class Slots<T> {
  readonly #items: (T | undefined)[] = []
  readonly #free: number[] = []

  /** Gives the slot to free later. */
  add(item: T): number {
    const slot = this.#free.pop() ?? this.#items.length
    this.#items[slot] = item
    return slot
  }

  free(slot: number): void {
    this.#items[slot] = undefined
    this.#free.push(slot)
  }

  list(): T[] {
    return this.#items.filter((item) => item !== undefined)
  }
}
