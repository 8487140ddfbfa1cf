import { Ajv2020, type Options } from 'ajv/dist/2020.js'
import standalone from 'ajv/dist/standalone/index.js'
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
  code: {
    source: true,
    regExp: Object.assign((pattern: string) => compilePattern(pattern), { code: 'compilePattern' }),
  },
  // 0.3 is a multiple of 0.1, whatever floating point says.
  multipleOfPrecision: 9,
}

/** Ajv keeps every schema that it compiles, so it is replaced after this many. */
const MOST_COMPILED = 500

let ajv: Ajv2020
let roots = new Map<Schema, string>()
let count = 0

/** The source of a validator, as a CommonJS module that may use `compilePattern`. `#…` in a schema means in `root`. */
export default function sourceOf(schema: Schema, root?: Schema): string {
  if (count++ % MOST_COMPILED === 0) {
    ajv = formats.default(new Ajv2020({ ...OPTIONS, code: { ...OPTIONS.code } }), { keywords: false })
    roots = new Map()
  }
  return standalone.default(ajv, ajv.compile(root ? anchored(schema, root) : schema))
}

/** A schema whose references lead into its root wherever it is compiled, so that each target is compiled once. */
function anchored(schema: Schema, root: Schema): Schema {
  const copy = mapChildren(schema, (child) => anchored(child, root))
  if (!schema.$ref?.startsWith('#')) return copy
  if (!roots.has(root)) {
    const { $schema: _, $id: __, ...whole } = root
    roots.set(root, `urn:root:${roots.size}`)
    ajv.addSchema(whole, roots.get(root))
  }
  return { ...copy, $ref: roots.get(root) + schema.$ref }
}
