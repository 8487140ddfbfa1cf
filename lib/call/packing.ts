import type { Method } from '../model/model.js'
import { isAny } from '../model/schema.js'
import { asContent, base64Of, bytesOf, contentIn } from './content.js'
import { fits } from './validator.js'
import { decode, encode } from './values.js'

/** A result as JSON, for a store or another process. Every protocol writes it, unpacked, as it would the original. */
export interface Packed {
  kind: 'nothing' | 'bytes' | 'content' | 'json'
  json?: unknown
}

export function pack(result: unknown): Packed {
  if (result === undefined) return { kind: 'nothing' }
  const bytes = bytesOf(result)
  if (bytes) return { kind: 'bytes', json: base64Of(bytes) }
  return { kind: contentIn(result) ? 'content' : 'json', json: encode(result) ?? null }
}

/** Dates, sets and their kin come back as such where the method's `@returns` names them. */
export function unpack({ kind, json }: Packed, { output }: Method): unknown {
  if (kind === 'bytes') return Buffer.from(json as string, 'base64')
  if (kind === 'content') return asContent(json)
  return kind === 'json' && !isAny(output) && fits(json, output) ? decode(json, output, output, 'result') : json
}
