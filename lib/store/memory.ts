import { LRUCache } from 'lru-cache'
import { type Backend, nowAndThen } from './backend.js'

/** The most that the cache holds: entries, and characters. */
const CACHE = { max: 10_000, maxSize: 64 * 1024 * 1024 }

export function openMemory(): Backend {
  const entries = new Map<string, { text: string; expires: number }>()
  const recent = new LRUCache<string, string>({ ...CACHE, sizeCalculation: (text) => text.length })
  const sweep = nowAndThen(() => {
    for (const [key, { expires }] of entries) if (expires < Date.now()) entries.delete(key)
  })
  return {
    adapter: {
      get: (key) => entries.get(key)?.text,
      set(key, text, ttl = Infinity) {
        sweep()
        entries.set(key, { text, expires: Date.now() + ttl })
      },
      delete: (key) => entries.delete(key),
    },
    cache: {
      get: (key) => recent.get(key),
      set: (key, text) => recent.set(key, text),
      delete: (key) => recent.delete(key),
    },
  }
}
