/** Values kept between calls. They are stored as JSON, so what comes back is a copy. */
export interface Store {
  get<T = unknown>(key: string): Promise<T | undefined>
  set(key: string, value: unknown): Promise<void>
  /** Whether there was such a key. */
  delete(key: string): Promise<boolean>
}

/** A store that belongs to one caller's connection. */
export interface Session extends Store {
  readonly id: string
}

export function memoryStore(): Store {
  const texts = new Map<string, string | undefined>()
  return {
    get: async (key) => (texts.get(key) === undefined ? undefined : JSON.parse(texts.get(key) as string)),
    set: async (key, value) => void texts.set(key, JSON.stringify(value)),
    delete: async (key) => texts.delete(key),
  }
}

export const memorySession = (id: string = crypto.randomUUID()): Session => ({ id, ...memoryStore() })
