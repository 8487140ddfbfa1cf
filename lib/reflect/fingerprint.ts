// What a manifest records of the source that it was written from, by which a later change is seen.

import { statSync } from 'node:fs'
import { dirname, relative, resolve } from 'node:path'
import { hash } from '../cache/hash.js'
import type { SourceFingerprint } from '../model/model.js'
import { markedEncoding } from '../model/text.js'
import load from './reading.lazy.js'
import { look } from './source/disk.js'
import { packageOf } from './source/resolve.js'

/** A guard with the name that follows it, which tells one `@auth` from another. */
const GUARDS =
  /@(?:auth|anonymous|private|protected|internal|ignore|skip)\b([^\n*]*)(?=[\s\S]*?\*\/\s*([^\n(=:]*))|^\s*(?:private|protected)\s[^\n(=:]*/gm

const folderOf = (path: string) => packageOf(path)?.folder ?? dirname(path)

export const nameOfSource = (path: string, entry: string) => relative(folderOf(entry), path).replaceAll('\\', '/')

/** A checkout may have other line endings, and a formatter other spaces. */
export function fingerprintOf(text: string): SourceFingerprint {
  const digest = (part: string) => hash(part.replace(/\s+/g, ' ').trim()).slice(0, 12)
  return { text: digest(text), guards: [...text.matchAll(GUARDS)].map(([guard, , name]) => digest(`${guard} ${name}`)) }
}

/**
 * The first source beside a service that has changed since its manifest was written. A source counts as newer if its
 * guards differ, or if its text differs and it was saved after the manifest's file, since a copy changes times alone.
 */
export function newerSource(sources: Record<string, SourceFingerprint>, entry: string, writtenAt = Infinity) {
  return Object.entries(sources)
    .map(([name, before]) => ({ path: resolve(folderOf(entry), name), before }))
    .find(({ path, before }) => {
      const bytes = look('bytes', path)
      const now = bytes && fingerprintOf(new TextDecoder(markedEncoding(bytes)).decode(bytes))
      if (!now || now.text === before.text) return false
      const isNewer = now.guards.some((guard) => !before.guards.includes(guard)) || statSync(path).mtimeMs > writtenAt
      // A build may put its output where the source was.
      return isNewer && !load().isGenerated(path)
    })?.path
}
