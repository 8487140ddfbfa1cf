// Reflection looks at the disk only through here, so that what it saw can be checked again later.

import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs'
import { markOf } from '../../cache/hash.js'
import { isThirdParty } from './paths.js'
import tsconfig from './tsconfig.lazy.js'

const LOOKS = {
  bytes: (path: string) => readFileSync(path),
  /** Its real path. */
  file: (path: string) => (statSync(path, { throwIfNoEntry: false })?.isFile() ? realpathSync.native(path) : undefined),
  folder: (path: string) => statSync(path, { throwIfNoEntry: false })?.isDirectory() || undefined,
  /** The files in a folder that may hold types for their neighbours. */
  typeFiles: (path: string) =>
    readdirSync(path).filter((name) => /^(types?|typedefs?|globals?)\.(d\.ts|[cm]?js)$/.test(name)),
  /** The tsconfig.json or jsconfig.json for a folder, with what it extends. */
  config: (path: string) => tsconfig().getTsconfig(path) ?? tsconfig().getTsconfig(path, 'jsconfig.json') ?? undefined,
}

type Kind = keyof typeof LOOKS

/** What was looked at, and a mark of what was there. */
export type Sight = [kind: Kind | 'packageFile' | 'failure', path: string, mark: string]

/** A global function of this key is told of each file whose content is read, by any installed copy. */
export const SAW = Symbol.for('jsdoc-expose.saw')

let sights: Map<string, Sight> | undefined

const markFor = (found: unknown) =>
  found === undefined ? '' : markOf(Buffer.isBuffer(found) ? found : JSON.stringify(found))

/** Gives nothing for what is missing or cannot be read. */
export function look<K extends Kind>(kind: K, path: string): ReturnType<(typeof LOOKS)[K]> | undefined {
  let found: unknown
  if (kind === 'bytes') Reflect.get(globalThis, SAW)?.(path)
  try {
    found = LOOKS[kind](path)
  } catch {
    // That it cannot be seen is a sight too.
  }
  if (kind === 'bytes' && found && isThirdParty(path)) {
    notePackageFile(path)
    return found as never
  }
  const sight: Sight | undefined = sights && [kind, path, markFor(found)]
  if (sight) sights?.set(sight.join(), sight)
  return found as never
}

/** Notes each look from now on. Gives those so far, since what was read for one result may serve the next. */
export function watchDisk(): () => Sight[] {
  sights ??= new Map()
  return () => [...(sights?.values() ?? [])]
}

export function unwatchDisk(): void {
  sights = undefined
}

/** Changes whenever a file's content does: no program can set the time of a change of status. */
function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false })
  return stats ? `${stats.size} ${stats.ino} ${stats.mtimeMs} ${stats.ctimeMs}` : ''
}

function digestOf(path: string): string {
  const bytes = stampOf(path) && readFileSync(path)
  return process.getBuiltinModule('node:crypto').createHash('sha1').update(bytes).digest('base64')
}

/** Notes a package's file that has been read. An SDK has megabytes of them, too much to read again at each start. */
export function notePackageFile(path: string): void {
  if (sights && !sights.has(path)) sights.set(path, ['packageFile', path, `${stampOf(path)}|${digestOf(path)}`])
}

/** Keeps what is being worked out from ever being taken from the cache. */
export function distrustSights(): void {
  sights?.set('failure', ['failure', '', ''])
}

export function isStillSo([kind, path, mark]: Sight): boolean {
  if (kind === 'failure') return false
  if (kind !== 'packageFile') return markFor(look(kind, path)) === mark
  const [stamp, digest] = mark.split('|')
  try {
    return stampOf(path) === stamp || digestOf(path) === digest
  } catch {
    return false
  }
}
