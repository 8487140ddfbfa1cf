/** What Keyv, up to version 6, asks of a storage adapter. A `Map` is one. */
export interface Adapter {
  get(key: string): unknown
  set(key: string, value: string, ttl?: number): unknown
  delete(key: string): unknown
}

export interface StoreOptions {
  /** `memory`, `file:<folder>`, `sqlite:<file>` or `redis://…`. Memory by default. */
  url?: string
  /** In place of `url`, any Keyv storage adapter. */
  adapter?: Adapter
  /** Encrypts the values; 32 characters or more. Of several, the first writes and all read. */
  secret?: string | string[]
  /** Keeps services apart in one store. The service's name by default. */
  namespace?: string
}

export const STORE_URL = /^(?:memory$|(file|sqlite|rediss?):.)/
