import { Keyv } from 'keyv'
import type { Store } from '../call/store.js'
import { preview } from '../model/describe.js'
import { isServiceError, ServiceError } from '../model/errors.js'
import { openBackend } from './backend.js'
import type { Adapter, StoreOptions } from './options.js'
import { recordsWith, type Stored } from './records.js'

/** A failure of the backend is no fault of the caller's, and may pass. */
async function reaching<T>(work: () => T): Promise<T> {
  try {
    return await work()
  } catch (cause) {
    const why = /^Redis /.test(Object(cause).message) ? `: ${Object(cause).message}` : ''
    if (!why) console.error(`error: The store failed: ${Object(cause).message ?? cause}`)
    const error = new ServiceError('unavailable', `The store is not available${why}. Try again.`, { retryAfter: 1 })
    throw isServiceError(cause) ? cause : Object.assign(error, { cause })
  }
}

/** Opens a store: its backend, and the values and the cache on it. */
export async function openShelves(options: StoreOptions) {
  const backend = await openBackend(options)
  const records = recordsWith([options.secret ?? []].flat())

  function storeOn(adapter: Adapter): Store {
    const store = {
      get: (key: string) => reaching(() => adapter.get(key)),
      set: (key: string, text: string, ttl?: number) => reaching(() => adapter.set(key, text, ttl)),
      delete: (key: string) => reaching(() => adapter.delete(key)),
      clear() {},
    }
    const keyv = new Keyv<Stored>({
      store,
      useKeyPrefix: false,
      throwOnErrors: true,
      serialize: JSON.stringify,
      deserialize: JSON.parse,
    })
    return {
      async get(key) {
        const stored = await keyv.get(key)
        return stored === undefined ? undefined : JSON.parse(records.read(key, stored))
      },
      async set(key, value, ttl) {
        if (ttl !== undefined && !(Number.isFinite(ttl) && ttl > 0))
          throw new TypeError(`A time to live is a number of milliseconds above zero, not ${preview(ttl)}.`)
        const json = JSON.stringify(value)
        if (json === undefined) await keyv.delete(key)
        else await keyv.set(key, records.write(key, json), ttl && Math.ceil(ttl))
      },
      delete: (key) => keyv.delete(key),
    }
  }
  return { backend, values: storeOn(backend.adapter), cache: storeOn(backend.cache ?? backend.adapter) }
}

export type Shelves = Awaited<ReturnType<typeof openShelves>>
