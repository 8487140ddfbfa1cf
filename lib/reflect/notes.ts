import { type ArgumentSettings, LOCATIONS, type Location, type Position, PROTOCOLS } from '../model/model.js'
import { compilePattern, isAny, isRecord, type JsonType, jsonTypeOf, type Schema } from '../model/schema.js'
import { closest, didYouMean } from '../model/suggest.js'
import { BadValue, expect, type Report } from './report.js'
import { literalOf } from './source/ast.js'
import { closingBracket } from './source/brackets.js'
import { type Doc, plainText } from './source/comment.js'
import { isThirdParty } from './source/file.js'
import { parseStatement } from './source/parse.js'

/** What is written beside a type: a description with inline tags, and a default as source text. */
export interface Note {
  text: string
  default?: string
  source?: Position
  /** Inline tags that come from options, as name and value. */
  extra?: [string, string][]
}

const FORMATS = `date time date-time iso-time iso-date-time duration uri uri-reference uri-template url email hostname
  ipv4 ipv6 regex uuid json-pointer relative-json-pointer byte password binary int32 int64 float double`.split(/\s+/)
const LATER_PROTOCOLS = ['rpc', 'ws', 'graphql', 'grpc']

function number(text: string): number {
  expect(text !== '' && Number.isFinite(Number(text)), 'a number')
  return Number(text)
}

function size(text: string): number {
  expect(/^\d+$/.test(text), 'a whole number, zero or more')
  return Number(text)
}

export function flag(text: string): boolean {
  expect(['', 'true', 'false'].includes(text), 'no value, true or false')
  return text !== 'false'
}

/** The value that source text spells, in a box, if it is plain JSON. */
export const valueOfText = (text: string) => literalOf(parseStatement(`(${text}\n)`, 'js')?.expression ?? null)
const loose = (text: string) => (valueOfText(text) ?? { value: text }).value

function pattern(text: string): string {
  try {
    expect(text !== '', 'a regular expression')
    compilePattern(text)
  } catch (error) {
    throw error instanceof BadValue ? error : new BadValue(`a regular expression (${(error as Error).message})`)
  }
  return text
}

function subschema(text: string): Schema {
  const value = valueOfText(text)?.value
  expect(isRecord(value), 'a schema in JSON')
  return value
}

export function protocolsIn(text: string): string[] {
  const names = text
    .toLowerCase()
    .split(/[\s,|[\]]+/)
    .filter(Boolean)
  for (const name of names) {
    expect([...PROTOCOLS, ...LATER_PROTOCOLS].includes(name), `protocols out of ${PROTOCOLS.join(', ')}`)
  }
  return names
}

const checked =
  <T>(read: (text: string) => T, test: (value: T) => boolean, what: string) =>
  (text: string) => {
    expect(test(read(text)), what)
    return read(text)
  }

/** Each constraint: the type that it narrows (any, if none) and how its value is read. */
const CONSTRAINTS = new Map<string, { of?: JsonType; read(text: string): unknown }>(
  Object.entries({
    integer: { of: 'number', read: flag },
    minimum: { of: 'number', read: number },
    maximum: { of: 'number', read: number },
    exclusiveMinimum: { of: 'number', read: number },
    exclusiveMaximum: { of: 'number', read: number },
    multipleOf: { of: 'number', read: checked(number, (value) => value > 0, 'a number above zero') },
    minLength: { of: 'string', read: size },
    maxLength: { of: 'string', read: size },
    pattern: { of: 'string', read: pattern },
    format: { of: 'string', read: checked(String, (name) => FORMATS.includes(name), `one of ${FORMATS.join(', ')}`) },
    contentMediaType: { of: 'string', read: String },
    minItems: { of: 'array', read: size },
    maxItems: { of: 'array', read: size },
    uniqueItems: { of: 'array', read: flag },
    contains: { of: 'array', read: subschema },
    minContains: { of: 'array', read: size },
    maxContains: { of: 'array', read: size },
    minProperties: { of: 'object', read: size },
    maxProperties: { of: 'object', read: size },
    propertyNames: { of: 'object', read: subschema },
    dependentRequired: { of: 'object', read: subschema },
    additionalProperties: { of: 'object', read: (text) => (text.startsWith('{') ? subschema(text) : flag(text)) },
    enum: {
      read: checked(
        (text) => (text.startsWith('[') ? loose(text) : text.split(/\s*[,|]\s*|\s+/).map(loose)),
        Array.isArray,
        'a list',
      ),
    },
    const: { read: loose },
    not: { read: subschema },
    default: { read: loose },
    examples: { read: (text) => [loose(text)].flat() },
    deprecated: { read: () => true },
  } satisfies Record<string, { of?: JsonType; read(text: string): unknown }>),
)

const someProtocols = checked(protocolsIn, (names) => names.length > 0, `protocols out of ${PROTOCOLS.join(', ')}`)

const SETTINGS = new Map<string, (text: string) => unknown>(
  Object.entries({
    in: checked(String, (text) => LOCATIONS.includes(text as Location), `one of ${LOCATIONS.join(', ')}`),
    short: checked(
      (text) => text.replace(/^-/, ''),
      (text) => /^[a-zA-Z]$/.test(text),
      'one letter',
    ),
    env: checked(String, (text) => /^[a-zA-Z_]\w*$/.test(text), 'the name of an environment variable'),
    complete: checked(String, (text) => /^\S+$/.test(text), 'the name of a function on the same object'),
    skip: someProtocols,
    require: someProtocols,
  }),
)

export const INLINE_TAGS = [...CONSTRAINTS.keys(), ...SETTINGS.keys()]

/** The note that a comment on a field makes. There, a constraint may also be a tag on a line of its own. */
export function noteOfDoc(doc: Doc | undefined, lead = doc?.description ?? ''): Note {
  const tags = doc?.tags ?? []
  const fallback = tags.find(({ name }) => name === 'default' || name === 'defaultValue')?.text.replace(/^`|`$/g, '')
  const constraints = tags.filter(({ name }) => CONSTRAINTS.has(name) && name !== 'default' && name !== 'enum')
  return {
    text: lead,
    default: fallback,
    source: doc?.source,
    extra: constraints.map(({ name, text }) => [name, text]),
  }
}

/** Takes our inline tags out of a description. */
function extract(note: Note, report: Report): { description: string; tags: [string, string][] } {
  const { text } = note
  const tags: [string, string][] = []
  let description = ''
  let done = 0
  for (const { index, 0: opening, 1: name = '' } of text.matchAll(/\{@(\w+)/g)) {
    if (index < done) continue
    if (!INLINE_TAGS.includes(name)) {
      const meant = /^(link|code)/.test(name) ? undefined : closest(name, INLINE_TAGS)
      if (meant) report.warn('misspelt-tag', `{@${name}} is ignored. Did you mean {@${meant}}?`, note.source)
      continue
    }
    const end = closingBracket(text, index, name !== 'pattern')
    if (end < 0) {
      report.reject(`{@${name} is not closed. Add the "}".`, note.source)
      break
    }
    tags.push([name, text.slice(index + opening.length, end).trim()])
    description += text.slice(done, index).trimEnd()
    done = end + 1
  }
  return { description: plainText(description + text.slice(done)).trim(), tags: [...tags, ...(note.extra ?? [])] }
}

/** A schema with a note's description, default and constraints, and the note's other settings. */
export function applyNote(base: Schema, note: Note, report: Report): { schema: Schema; settings: ArgumentSettings } {
  const { description, tags } = extract(note, report)
  const settings: Record<string, unknown> = {}
  let schema = base
  for (const [name, text] of tags) {
    const constraint = CONSTRAINTS.get(name)
    try {
      if (!constraint) settings[name] = SETTINGS.get(name)?.(text)
      else schema = constrain(schema, name, constraint.read(text), constraint.of)
    } catch (error) {
      if (!(error instanceof BadValue)) throw error
      const hint = name === 'format' ? didYouMean(text, FORMATS) : ''
      report.reject(`{@${`${name} ${text}`.trim()}} needs ${error.message}.${hint}`, note.source)
    }
  }
  schema = widened(schema, note, report)
  return { schema: { ...schema, ...(description && { description }), ...defaultOf(note, schema) }, settings }
}

function constrain(schema: Schema, keyword: string, value: unknown, of?: JsonType): Schema {
  if (keyword === 'default' || keyword === 'deprecated' || keyword === 'examples')
    return { ...schema, [keyword]: value }
  const type = keyword === 'format' && /^(int\d+|float|double)$/.test(String(value)) ? 'number' : of
  const change = keyword !== 'integer' ? { [keyword]: value } : value ? { type: 'integer' as const } : {}
  const narrowed = narrow(schema, change, type)
  expect(narrowed, `a parameter or property of type ${type}. Change the type or remove the tag`)
  return narrowed
}

/** Puts a constraint on each branch of the type that it is about or, failing that, on the elements. */
function narrow(schema: Schema, change: Schema, type?: JsonType): Schema | undefined {
  // No longer a copy of the named type.
  const { title: _, ...bare } = schema
  const isEncoded = schema.type === 'string' && schema['x-type']
  const own = schema.type === 'integer' ? 'number' : schema.type
  const fits = type ? own === type && !isEncoded : own !== 'array' && own !== 'null' && !schema.anyOf
  if (fits || isAny(schema) || schema.$ref) return { ...bare, ...change }
  if (schema.anyOf) {
    const anyOf = schema.anyOf.map((branch) => narrow(branch, change, type))
    return anyOf.some(Boolean)
      ? { ...bare, anyOf: anyOf.map((each, index) => each ?? schema.anyOf?.[index] ?? {}) }
      : undefined
  }
  const items = isRecord(schema.items) && narrow(schema.items, change, type)
  return items ? { ...bare, items } : undefined
}

/** Where a package's comment gives a number a default of `false`, or the reverse, it cannot be told which is meant. */
function widened(schema: Schema, { default: text, source }: Note, report: Report): Schema {
  const other = { number: 'boolean', boolean: 'number' }[String(schema.type)] as JsonType | undefined
  if (!other || !text || !source || !isThirdParty(source.file) || jsonTypeOf(valueOfText(text)?.value) !== other)
    return schema
  report.warn('default-mismatch', `The default ${text} is not a ${schema.type}, so a ${other} is accepted too.`, source)
  return { anyOf: [schema, { type: other }] }
}

/** A literal of the right type is the schema's default. Anything else is only shown. */
function defaultOf(note: Note, schema: Schema): Schema {
  if (note.default === undefined || note.default === 'undefined') return {}
  const literal = valueOfText(note.default)
  const allows = (branch: Schema): boolean =>
    branch.anyOf?.some(allows) ??
    branch.enum?.includes(literal?.value) ??
    (isAny(branch) ||
      (branch.type === 'integer' ? Number.isInteger(literal?.value) : branch.type === jsonTypeOf(literal?.value)))
  if (literal && allows(schema)) return { default: literal.value }
  if (schema.enum?.includes(note.default)) return { default: note.default }
  return literal?.value === null ? {} : { 'x-default': note.default.replace(/\s+/g, ' ') }
}
