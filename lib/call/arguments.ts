import { preview } from '../model/describe.js'
import { ServiceError } from '../model/errors.js'
import type { Parameter } from '../model/model.js'
import type { Limits } from '../model/options.js'
import { childOf, isRecord, mapValues, own, type Schema } from '../model/schema.js'
import type { Context } from './context.js'
import { explain, invalidArguments } from './explain.js'
import { checkStructure } from './limits.js'
import { TextReader } from './text.js'
import type { Texts } from './texts.js'
import { fits } from './validator.js'
import { decode, isNative, toWire } from './values.js'

type Args = Record<string, unknown>

/** A call's arguments as a protocol got them. */
export interface Given {
  /** Taken as they are. */
  values?: unknown
  /** Converted by the schema. */
  texts?: Texts
  /** Whether `values` may hold text in place of other types, as a language model's do. */
  loose?: boolean
}

/** One object of arguments, with all text converted. */
export function gather({ values = {}, texts, loose }: Given, input: Schema, limits: Limits): Args {
  if (!isRecord(values)) {
    throw new ServiceError(
      'invalid_argument',
      `The arguments must be one object keyed by parameter name, not ${preview(values)}.`,
    )
  }
  checkStructure(values, limits.depth)
  checkStructure(texts, limits.depth)
  const reader = new TextReader(input, limits.depth)
  const convert = (record: Args, how: 'text' | 'loose') =>
    mapValues(record, (value, name) => {
      const schema = childOf(input, name)
      return schema ? reader[how](value, schema) : value
    })
  const args = loose ? convert(values, 'loose') : { ...values }
  for (const [name, value] of Object.entries(texts ? convert(texts, 'text') : {})) {
    const other = own(args, name) ?? value
    if (other !== value && String(JSON.stringify(other)) !== JSON.stringify(value)) {
      throw new ServiceError(
        'invalid_argument',
        `${name} is given twice, as ${preview(value)} and as ${preview(other)}. Give it once.`,
      )
    }
    args[name] = value
  }
  return args
}

/** Validates arguments and gives them as the values that the method expects. */
export function accept(args: Args, input: Schema, name: string): Args {
  const wire: Args = {}
  for (const [key, value] of Object.entries(args)) {
    const schema = childOf(input, key)
    const isOmitted =
      value === undefined || (value === null && schema && !input.required?.includes(key) && !fits(null, schema, input))
    if (!isOmitted) wire[key] = schema ? toWire(value, schema, input) : value
  }
  if (!fits(wire, input)) throw invalidArguments(name, explain(wire, input))
  for (const [key, value] of Object.entries(wire)) {
    const schema = childOf(input, key)
    // A real `Date` from `service.call` stays one, even where its type would keep the same text a string.
    if (schema) wire[key] = isNative(args[key], schema, input) ? args[key] : decode(value, schema, input, key)
  }
  return wire
}

/** More arguments than this overflow the stack when they are spread into a call. */
const MOST_SPREAD = 60_000

/** The list that a function is called with. `taken` are the names that an open destructured parameter must leave. */
export function spread(parameters: Parameter[], args: Args, context: Context, taken: () => string[]): unknown[] {
  const list = parameters.flatMap((parameter): unknown[] => {
    if (parameter.kind === 'context') return [context]
    if (parameter.kind === 'value')
      return parameter.closesUp && !Object.hasOwn(args, parameter.name) ? [] : [own(args, parameter.name)]
    if (parameter.kind === 'rest') return [own(args, parameter.name) ?? []].flat()
    if (!('names' in parameter)) return [undefined]
    const isOwn = (name: string) => parameter.names.includes(name) || (parameter.open && !taken().includes(name))
    const entries = Object.entries(args).filter(([name]) => isOwn(name))
    return [entries.length === 0 && parameter.optional ? undefined : Object.fromEntries(entries)]
  })
  if (list.length > MOST_SPREAD)
    throw new ServiceError('too_large', `A rest parameter takes at most ${MOST_SPREAD} values. Send fewer at a time.`)
  // A function may count its `arguments`, as a curried one does.
  while (list.length > 0 && list.at(-1) === undefined) list.pop()
  return list
}
