import { Ajv2020, type ErrorObject, type Options, type ValidateFunction } from 'ajv/dist/2020.js'
import formats from 'ajv-formats'
import { compilePattern, mapChildren, type Schema } from '../model/schema.js'

const OPTIONS: Options = {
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
}

/** Ajv keeps every schema that it compiles, and some are made for one call, so it is replaced after this many. */
const MOST_COMPILED = 500

class Compiler {
  count = 0
  readonly #ajv = formats.default(new Ajv2020(OPTIONS), { keywords: false })
  readonly #ids = new Map<Schema, string>()

  compile(schema: Schema, root: Schema): ValidateFunction {
    this.count++
    return this.#ajv.compile(this.#anchored(schema, root))
  }

  /** A schema whose references lead into its root wherever it is compiled, so that each target is compiled once. */
  #anchored(schema: Schema, root: Schema): Schema {
    const { $schema: _, $id: __, $defs: ___, ...bare } = schema
    const copy = mapChildren(bare, (child) => this.#anchored(child, root))
    if (!schema.$ref?.startsWith('#')) return copy
    if (!this.#ids.has(root)) {
      const { $schema: _, $id: __, ...whole } = root
      this.#ids.set(root, `urn:root:${this.#ids.size}`)
      this.#ajv.addSchema(whole, this.#ids.get(root))
    }
    return { ...copy, $ref: this.#ids.get(root) + schema.$ref }
  }
}

const compiled = new WeakMap<Schema, ValidateFunction>()
let compiler = new Compiler()

function validatorOf(schema: Schema, root: Schema): ValidateFunction {
  let validate = compiled.get(schema)
  if (!validate) {
    if (compiler.count === MOST_COMPILED) compiler = new Compiler()
    validate = compiler.compile(schema, root)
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
