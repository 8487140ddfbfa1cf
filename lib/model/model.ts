import type { Schema } from './schema.js'

export const PROTOCOLS = ['http', 'cli', 'mcp', 'rpc', 'graphql', 'grpc'] as const
export type Protocol = (typeof PROTOCOLS)[number]

/** Those that are served without being asked for. */
export const USUAL_PROTOCOLS = PROTOCOLS.filter((protocol) => protocol !== 'graphql' && protocol !== 'grpc')

export const HTTP_VERBS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const
export type HttpVerb = (typeof HTTP_VERBS)[number]

export const LOCATIONS = ['path', 'query', 'header', 'body'] as const
export type Location = (typeof LOCATIONS)[number]

/** How many items of a stream one result holds, unless `@collect` says. */
export const COLLECTED = 1000

/** What `@mimeType` takes: nothing that a header could not carry. */
export const MIME_TYPE = /^[\w.+-]+\/[\w.+-]+(;[ -~]+)?$/

/** All that is known about a service, as plain JSON. */
export interface Model {
  name: string
  version: string
  description: string
  icons?: Icon[]
  /** What every HTTP path starts with: empty, or such as `/api`. */
  prefix: string
  /** What the tags on the service's object say, which holds for what is mounted in it too. */
  policy?: Settings
  /** The media types besides JSON in which HTTP can give a result. */
  encodings?: string[]
  methods: Method[]
  groups: Group[]
  /** The groups that `mount` added. */
  mounts: string[]
  /** The named types. A schema that is a copy of one carries its name as `title`. */
  types: Record<string, Schema>
  /** What the objects looked like, by which a manifest is known to fit. */
  shapes: Shape[]
  /** The members that are not served, and why. */
  omitted: Omission[]
  diagnostics: Diagnostic[]
}

/** What a method's tags say, or the `methods` option in their place. */
export interface Settings {
  route?: { verb?: HttpVerb; path?: string }
  status?: number
  headers?: Record<string, string>
  mimeType?: string
  cli?: string
  mcp?: string
  defaultCommand?: boolean
  /** The URI, or URI template, of the MCP resource that it is. */
  resource?: string
  /** The key of the function beside it that lists its template's instances. */
  instances?: string
  /** Whether it is an MCP prompt. */
  prompt?: boolean
  title?: string
  icons?: Icon[]
  skip?: string[]
  hidden?: boolean
  readonly?: boolean
  idempotent?: boolean
  destructive?: boolean
  /** The most items of a stream that are gathered into one MCP result. */
  collect?: number
  /** The scopes that a caller needs. */
  auth?: string[]
  /** Whether a caller needs no token, though the service has auth. */
  anonymous?: boolean
  /** How long a result is kept, in milliseconds. */
  cache?: number
  /** The most calls that one caller may make in so many milliseconds. */
  rateLimit?: { calls: number; per: number }
  /** In milliseconds. */
  timeout?: number
  /** The queue in which its calls take turns; empty for one of its own. */
  serial?: string
  isolate?: boolean
  throws?: Throws[]
  examples?: string[]
  tags?: string[]
  /** Why the method is deprecated; may be empty. */
  deprecated?: string
}

/** A method as its source describes it, before it has a route, a command and a tool name. */
export interface Definition extends Settings {
  /** Dotted inside a group: `users.getUser`. */
  name: string
  description: string
  /** The arguments, as one object. */
  input: Schema
  /** The result, or one item of a stream. */
  output: Schema
  result: 'value' | 'void' | 'bytes' | 'stream'
  /** Whether `null` or `undefined` from the method means "not found". */
  lookup: boolean
  /** How arguments appear on each protocol, for those that say. */
  arguments: Record<string, ArgumentSettings>
  /** The way from the service's object to the function. */
  steps: Step[]
  aliases?: Aliases
  /** Whether the result is data that a package passes on from elsewhere, and so is not held against `output`. */
  uncheckedResult?: boolean
  /** The result's schema with `x-omit` and `x-pick`, if its type takes keys out. No document shows it. */
  resultFilter?: Schema
  /** A fuller description of the result than `output`, for people and clients. No call is held against it. */
  inferred?: Schema
  /** Where the checker can work out `inferred`, when a description is asked for. */
  inferFrom?: TypeAddress[]
  source?: Position
}

/**
 * Further names for arguments, each with its position in the function's list. A `rest` fills the list from there on,
 * and a `key` is one property of the argument there.
 */
export type Aliases = Record<string, { position: number; rest?: boolean; key?: string }>

/** Where a value is, as the checker can find it. */
export interface TypeAddress {
  file: string
  /** The file whose source map holds `file`. */
  compiledTo?: string
  /** The offsets of an expression or a function in the file, or the specifier of a module as the file would import it. */
  root: [start: number, end: number] | string
  /** The properties that lead from there to the value. `null` leads from a class to its instance. */
  path: (string | null)[]
}

/** A method with its address on each protocol. */
export interface Method extends Definition {
  http: Route
  command: string[]
  tool: string
  /** Whether a caller across a network needs a token. */
  guarded?: boolean
}

export interface Route {
  verb: HttpVerb
  /** Without the prefix. The first is the documented one. */
  paths: [string, ...string[]]
  locations: Record<string, Location>
}

export interface ArgumentSettings {
  in?: Location
  short?: string
  env?: string
  skip?: string[]
  require?: string[]
  /** The key of the function beside the method that completes it. */
  complete?: string
  /** Whether the command line takes it by position, though it is optional and the usage line does not show it. */
  positional?: boolean
}

export interface Icon {
  src: string
  mimeType?: string
  sizes?: string[]
}

/** A property to read and, if it has `parameters`, to call. */
export interface Step {
  /** Empty when the service's object is itself the function. */
  key: string
  parameters?: Parameter[]
}

/** What fills one position of a function's parameter list. */
export type Parameter =
  /** With `closesUp`, an omitted argument leaves no gap: the next takes its position. */
  | { kind: 'value' | 'rest'; name: string; closesUp?: boolean }
  | { kind: 'destructured'; names: string[]; optional: boolean; open: boolean }
  | { kind: 'context' | 'omitted' }

export interface Throws {
  type: string
  status?: number
  description: string
}

export interface Group {
  name: string
  description: string
}

export interface Shape {
  /** The object's keys from the service's object. */
  path: string[]
  /** How many links of its prototype chain were read, itself included. */
  depth: number
  /** The `length` of each of its functions. */
  functions: Record<string, number>
  /** For a service's own object, the user's files that were read, by their paths in the package. */
  sources?: Record<string, SourceFingerprint>
}

/** Digests of a file's text, and of each guard in it. */
export interface SourceFingerprint {
  text: string
  guards: string[]
}

export interface Position {
  file: string
  line: number
}

export interface Omission {
  name: string
  reason: string
  tags?: string[]
  source?: Position
}

export interface Diagnostic {
  code: string
  message: string
  source?: Position
}

/** The code of the one diagnostic that is about the machine, not about a service. */
export const NO_CHECKER = 'no-checker'

/** Whether a protocol serves a method at all. */
export function serves(protocol: Protocol, method: Definition): boolean {
  if (method.skip?.includes(protocol)) return false
  return protocol !== 'mcp' || method.result !== 'stream' || method.collect !== undefined
}

/** What a method is to an MCP client. */
export const mcpKindOf = ({ resource, prompt }: Settings) => (resource ? 'resource' : prompt ? 'prompt' : 'tool')

/** The methods that a protocol shows in its help, document or tool list. */
export function listed(protocol: Protocol, model: Model): Method[] {
  return model.methods.filter((method) => serves(protocol, method) && !method.hidden)
}

/** A method's input as one protocol sees it, after `{@skip}` and `{@require}`. */
export function inputOn(protocol: string, method: Definition): Schema {
  const marked = (mark: 'skip' | 'require') =>
    Object.keys(method.arguments).filter((name) => method.arguments[name]?.[mark]?.includes(protocol))
  const skipped = marked('skip')
  const required = marked('require')
  if (skipped.length + required.length === 0) return method.input
  const properties = Object.entries(method.input.properties ?? {}).filter(([name]) => !skipped.includes(name))
  return {
    ...method.input,
    properties: Object.fromEntries(properties),
    ...(required.length > 0 && { required: [...new Set([...(method.input.required ?? []), ...required])] }),
  }
}

/** The required arguments that a caller can send item by item. Any other `AsyncIterable` comes whole, as an array. */
export const inflowsOf = ({ input: { required = [], properties = {} } }: Definition): string[] =>
  required.filter((name) => properties[name]?.['x-type'] === 'AsyncIterable')

/** The names of the arguments that a list of steps consumes. */
export function argumentsOf(steps: Step[]): string[] {
  return steps
    .flatMap((step) => step.parameters ?? [])
    .flatMap((parameter) => ('name' in parameter ? [parameter.name] : 'names' in parameter ? parameter.names : []))
}

/** A message with `file:line` in front, when that is known. */
export function located(message: string, source?: Position): string {
  return source ? `${source.file}:${source.line}: ${message}` : message
}
