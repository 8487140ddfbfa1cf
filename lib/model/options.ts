import type { LiveSchema } from './live.js'
import type { Location, Method, Protocol } from './model.js'
import type { Schema } from './schema.js'

export interface Limits {
  /** The largest request or message, in bytes. 10 MiB by default. */
  size: number
  /** The deepest nesting of arrays and objects in the arguments. 64 by default. */
  depth: number
  /** The most messages in a batch. 100 by default. */
  batch: number
  /** The most calls in flight, open streams included. 10,000 by default. */
  calls: number
  /** The most `@isolate` calls that run at once; others wait. 8 by default. */
  processes: number
  /** How long calls in flight get to finish when the service stops, in milliseconds. 8 seconds by default. */
  shutdown: number
}

export const DEFAULT_LIMITS: Limits = {
  size: 10 * 1024 * 1024,
  depth: 64,
  batch: 100,
  calls: 10_000,
  processes: 8,
  shutdown: 8000,
}

/** What a method's JSDoc could say, for an object that you cannot edit. Each key is the tag of the same name. */
export interface MethodOptions {
  description?: string
  /** Keyed by argument name. */
  params?: Record<string, ParamOptions>
  /** A type as JSDoc writes it: `'string[]'`. */
  returns?: string
  /** A JSON Schema, or a schema of zod, valibot, ArkType or TypeBox, for the arguments, as one object. */
  input?: Schema | LiveSchema
  /** The same kinds of schema for the result, or for one item of a stream. */
  output?: Schema | LiveSchema
  /** `'PUT /special/{id}'`; the verb or the path alone will do. */
  route?: string
  status?: number
  /** `{ Location: '/users/{id}' }` */
  header?: Record<string, string>
  mimeType?: string
  cli?: string
  mcp?: string
  defaultCommand?: boolean
  resource?: string
  instances?: string
  prompt?: boolean | string
  title?: string
  icon?: string | string[]
  skip?: boolean | Protocol | Protocol[]
  hidden?: boolean
  private?: boolean
  mount?: boolean
  readonly?: boolean
  idempotent?: boolean
  destructive?: boolean
  collect?: boolean | number
  /** The scopes that a caller needs, or `true` for any caller with a token. */
  auth?: boolean | string | string[]
  anonymous?: boolean
  /** `'5m'` */
  cache?: string
  /** `'100/min'` */
  rateLimit?: string
  /** `'5s'` */
  timeout?: string
  serial?: boolean | string
  isolate?: boolean
  /** Error class names and their HTTP statuses: `{ RangeError: 400 }`. */
  throws?: Record<string, number>
  example?: string | string[]
  tag?: string | string[]
  deprecated?: boolean | string
}

/** What a `@param` could say. Any other key is a JSON Schema constraint: `{ minimum: 1 }`. */
export interface ParamOptions {
  /** A type as JSDoc writes it, a JSON Schema, or a schema of zod, valibot, ArkType or TypeBox. */
  type?: string | Schema | LiveSchema
  description?: string
  optional?: boolean
  in?: Location
  short?: string
  env?: string
  complete?: string
  skip?: Protocol | Protocol[]
  require?: Protocol | Protocol[]
  [constraint: string]: unknown
}

export interface McpOptions {
  /** Also offer resources and prompts as tools, for clients that have only tools. */
  asTools: boolean
  /** Send what a method writes to the console to its client's log as well. */
  forwardConsole: boolean
  /** The most entries in one page of a list. 500 by default. */
  pageSize: number
  /** Keep no HTTP sessions, so that any process can answer any request. */
  stateless: boolean
  /** Also serve the older transport, at `/sse` and `/messages`. */
  sse: boolean
  /** The most HTTP sessions, and the most calls that wait for an answer. 1,000 by default. */
  maxSessions: number
  /** How long an idle session is kept, in milliseconds. 30 minutes by default. */
  sessionTimeout: number
  /** How long a client has to answer a question, in milliseconds. 10 minutes by default. */
  answerTimeout: number
  /** Signs the state of a waiting call. Random by default; give all processes the same one. */
  secret?: string
}

export const DEFAULT_MCP: McpOptions = {
  asTools: false,
  forwardConsole: false,
  pageSize: 500,
  stateless: false,
  sse: false,
  maxSessions: 1000,
  sessionTimeout: 30 * 60_000,
  answerTimeout: 10 * 60_000,
}

export interface LogOptions {
  /** `text` by default. */
  format?: 'text' | 'json'
  /** Whether to show the arguments, which are redacted and cut short. True by default. */
  args?: boolean
  /** Names to redact besides the usual ones. */
  redact?: string[]
}

export interface CorsOptions {
  /** Such as `https://app.example.com`, or `*` for any. */
  origins: string[]
  /** Let those pages send cookies. */
  credentials?: boolean
}

/** Writes a result, which it gets as JSON, in some media type. Gives nothing for one that it cannot write. */
export type Encoder = (
  // biome-ignore lint/suspicious/noExplicitAny: it is there to look at any result
  json: any,
  method: Method,
) => string | Uint8Array | undefined | Promise<string | Uint8Array | undefined>

/** How a service stands on the web. */
export interface Web {
  /** The address that clients use, where a proxy makes that another than the server's own. */
  url?: string
  cors?: CorsOptions
  /** How many proxies stand in front, each adding to `X-Forwarded-For`. */
  proxies: number
  encoders?: Record<string, Encoder>
  /** Whether it has the page `/docs`. */
  docs: boolean
}

/** Where to listen. */
export interface Address {
  /** `EXPOSE_PORT`, `PORT` or 3000 by default; 0 takes any free one. */
  port?: number | string
  /** `EXPOSE_HOST` or `127.0.0.1` by default. */
  host?: string
}

/** A running HTTP server. */
export interface Listening {
  url: string
  /** Stops accepting, lets calls in flight finish, and ends streams. */
  close(): Promise<void>
}
