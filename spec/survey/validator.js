import Ajv from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { isRecord } from './shapes.js'

const CONSTRAINTS = /^((min|max)(imum|Length|Items|Properties)|exclusiveM(in|ax)imum|multipleOf|pattern|format)$/
const NAME_MAPS = ['properties', '$defs']

/** A schema without what a live schema may add to its type. The names that have defaults go into `defaulted`. */
function relaxed(schema, defaulted) {
  if (Array.isArray(schema)) return schema.map((each) => relaxed(each, defaulted))
  if (!isRecord(schema)) return schema
  for (const [name, property] of Object.entries(schema.properties ?? {}))
    if (property.default !== undefined) defaulted.add(name)
  const isTupleLength = (keyword) => schema.prefixItems && keyword.endsWith('Items')
  const entries = Object.entries(schema)
    .filter(([keyword]) => !CONSTRAINTS.test(keyword) || isTupleLength(keyword))
    .map(([keyword, value]) => {
      if (keyword === 'type') return [keyword, [value].flat().map((type) => (type === 'integer' ? 'number' : type))]
      if (!NAME_MAPS.includes(keyword)) return [keyword, relaxed(value, defaulted)]
      return [
        keyword,
        Object.fromEntries(Object.entries(value).map(([name, each]) => [name, relaxed(each, defaulted)])),
      ]
    })
  return Object.fromEntries(entries)
}

/** Tests values against a method's `input`: as a whole call, or as one argument. */
export function validatorOf(method, model, constrained) {
  const defaulted = new Set()
  const refers = JSON.stringify(method.input).includes('"$ref"')
  const published = { ...(refers && { $defs: model.types }), ...method.input }
  const ajv = new Ajv({ strict: false, meta: false, validateSchema: false, inlineRefs: false, logger: false })
  addFormats(ajv).addSchema(constrained ? relaxed(published, defaulted) : published, 'input')
  return {
    defaulted,
    acceptsCall: (args) => ajv.validate('input', args),
    accepts: (name, value) => ajv.validate(`input#/properties/${encodeURIComponent(name)}`, value),
  }
}
