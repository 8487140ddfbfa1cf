import type { Location, Protocol } from './model.js'
import type { Schema } from './schema.js'

export interface Limits {
  /** The largest request or message, in bytes. 10 MiB by default. */
  size: number
  /** The deepest nesting of arrays and objects in the arguments. 64 by default. */
  depth: number
}

export const DEFAULT_LIMITS: Limits = { size: 10 * 1024 * 1024, depth: 64 }

/** What a method's JSDoc could say, for an object that you cannot edit. Each key is the tag of the same name. */
export interface MethodOptions {
  description?: string
  /** Keyed by argument name. */
  params?: Record<string, ParamOptions>
  /** A type as JSDoc writes it: `'string[]'`. */
  returns?: string
  /** A hand-written schema for the arguments, as one object. */
  input?: Schema
  /** A hand-written schema for the result, or for one item of a stream. */
  output?: Schema
  /** `'PUT /special/{id}'`; the verb or the path alone will do. */
  route?: string
  status?: number
  /** `{ Location: '/users/{id}' }` */
  header?: Record<string, string>
  mimeType?: string
  cli?: string
  mcp?: string
  defaultCommand?: boolean
  skip?: boolean | Protocol | Protocol[]
  hidden?: boolean
  private?: boolean
  mount?: boolean
  readonly?: boolean
  idempotent?: boolean
  destructive?: boolean
  collect?: boolean | number
  /** Error class names and their HTTP statuses: `{ RangeError: 400 }`. */
  throws?: Record<string, number>
  example?: string | string[]
  tag?: string | string[]
  deprecated?: boolean | string
}

/** What a `@param` could say. Any other key is a JSON Schema constraint: `{ minimum: 1 }`. */
export interface ParamOptions {
  /** A type as JSDoc writes it. */
  type?: string
  description?: string
  optional?: boolean
  in?: Location
  short?: string
  env?: string
  skip?: Protocol | Protocol[]
  require?: Protocol | Protocol[]
  [constraint: string]: unknown
}

/** Where to listen. */
export interface Address {
  /** `PORT` or 3000 by default; 0 takes any free one. */
  port?: number | string
  /** `127.0.0.1` by default. */
  host?: string
}

/** A running HTTP server. */
export interface Listening {
  url: string
  /** Stops accepting, ends streams, and resolves when calls in flight are done. */
  close(): Promise<void>
}
