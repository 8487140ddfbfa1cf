import type { ErrorObject, ValidateFunction } from 'ajv'
import { keep, recall } from '../cache/disk.js'
import { compilePattern, descendants, mapChildren, type Schema } from '../model/schema.js'
import sourceOf from './compiler.lazy.js'
import runtime from './runtime.lazy.js'

/** What changes no verdict. Without these, many schemas are one. */
const IDLE = ['$schema', '$id', '$defs', 'title', 'description', 'default', 'examples', 'deprecated', 'x-default']
const MOST_SHARED = 2000

const bySchema = new WeakMap<Schema, ValidateFunction>()
const byText = new Map<string, ValidateFunction>()
const passing = new WeakSet<Schema>()

/** Says that a schema was made for one call and may hold its data, so that nothing of it is written to disk. */
export function asPassing(schema: Schema): Schema {
  for (const each of descendants(schema)) passing.add(each)
  return schema
}

function essenceOf(schema: Schema): Schema {
  return mapChildren(
    Object.fromEntries(Object.entries(schema).filter(([keyword]) => !IDLE.includes(keyword))),
    essenceOf,
  )
}

/** Ajv's code for a schema is kept on disk, so that a later process need not load its compiler. */
function compile(schema: Schema, root: Schema): ValidateFunction {
  const essence = essenceOf(schema)
  const own = JSON.stringify(essence)
  const refers = own.includes('"$ref":"#')
  const key = `validator ${own} ${refers ? JSON.stringify(root) : ''}`
  let validate = byText.get(key)
  if (validate) return validate
  let source = recall(key)?.toString()
  if (source === undefined) {
    source = sourceOf(essence, refers ? root : undefined)
    if (!passing.has(schema) && !passing.has(root)) keep(key, source)
  }
  const module = { exports: {} as ValidateFunction }
  new Function('module', 'require', 'compilePattern', source)(module, runtime, compilePattern)
  validate = module.exports
  if (byText.size === MOST_SHARED) byText.clear()
  byText.set(key, validate)
  return validate
}

function validatorOf(schema: Schema, root: Schema): ValidateFunction {
  let validate = bySchema.get(schema)
  if (!validate) {
    validate = compile(schema, root)
    bySchema.set(schema, validate)
  }
  return validate
}

/** Whether a value is valid. `root` is the schema that holds the `$defs`. */
export function fits(value: unknown, schema: Schema, root: Schema = schema): boolean {
  return validatorOf(schema, root)(value)
}

/** Ajv's first complaint about a value, if it has one. */
export function firstError(value: unknown, schema: Schema, root: Schema): ErrorObject | undefined {
  const validate = validatorOf(schema, root)
  return validate(value) ? undefined : validate.errors?.at(-1)
}
