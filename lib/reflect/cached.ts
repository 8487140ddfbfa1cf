import { keep, recall } from '../cache/disk.js'
import { closeInspector } from './find/inspector.js'
import load from './reading.lazy.js'
import { isStillSo, type Sight } from './source/disk.js'

export type Reading = ReturnType<typeof load>

let reading: Reading | undefined

/** A pattern in the options may be a RegExp, which JSON would write as any other. */
const spelt = (_: string, value: unknown) =>
  value instanceof RegExp || typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))
    ? String(value)
    : value

/** The cached answer for `about`, if the files that it came from are unchanged. */
export function recalled<T>(about: unknown[]): T | undefined {
  const kept: { sights: Sight[]; value: T } | null = JSON.parse(
    recall(JSON.stringify(about, spelt))?.toString() ?? 'null',
  )
  return kept?.sights.every(isStillSo) ? kept.value : undefined
}

/**
 * The cached answer for `about`, if the files that it came from are unchanged and `holds` accepts it. Otherwise `work`
 * gives the answer, and whether it may be cached.
 */
export function remembered<T>(about: unknown[], work: (reading: Reading) => [T, boolean], holds = (_: T) => true): T {
  const kept = recalled<T>(about)
  if (kept !== undefined && holds(kept)) return kept
  reading ??= load()
  const sights = reading.watchDisk()
  const [value, isKept] = work(reading)
  const text = JSON.stringify({ sights: sights(), value })
  if (isKept) keep(JSON.stringify(about, spelt), text)
  // Through JSON the first time too, so that no answer depends on the cache.
  return JSON.parse(text).value
}

/** Frees what reflection holds. */
export function release(): void {
  reading?.release()
  closeInspector()
}
