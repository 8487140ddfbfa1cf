import { Ajv2020, type ErrorObject, type ValidateFunction } from 'ajv/dist/2020.js'
import formats from 'ajv-formats'
import { compilePattern, mapChildren, type Schema } from '../model/schema.js'

const ajv = new Ajv2020({
  strict: false,
  strictNumbers: true,
  ownProperties: true,
  addUsedSchema: false,
  inlineRefs: false,
  // Compiling the meta-schema would double the time that a command takes.
  meta: false,
  validateSchema: false,
  logger: false,
  code: { regExp: Object.assign((pattern: string) => compilePattern(pattern), { code: 'compilePattern' }) },
  // 0.3 is a multiple of 0.1, whatever floating point says.
  multipleOfPrecision: 9,
})
formats.default(ajv, { keywords: false })

const compiled = new WeakMap<Schema, ValidateFunction>()

const ids = new WeakMap<Schema, string>()
let count = 0

/** A schema whose references lead into its root wherever it is compiled, so that Ajv compiles each target once. */
function anchored(schema: Schema, root: Schema): Schema {
  const { $schema: _, $id: __, $defs: ___, ...bare } = schema
  const copy = mapChildren(bare, (child) => anchored(child, root))
  if (!schema.$ref?.startsWith('#')) return copy
  if (!ids.has(root)) {
    const { $schema: _, $id: __, ...whole } = root
    ids.set(root, `urn:root:${count++}`)
    ajv.addSchema(whole, ids.get(root))
  }
  return { ...copy, $ref: ids.get(root) + schema.$ref }
}

function validatorOf(schema: Schema, root: Schema): ValidateFunction {
  let validate = compiled.get(schema)
  if (!validate) {
    const whole = anchored(schema, root)
    validate = ajv.compile(whole)
    ajv.removeSchema(whole)
    compiled.set(schema, validate)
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
