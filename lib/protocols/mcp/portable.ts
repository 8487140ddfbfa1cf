import { choicesOf } from '../../model/describe.js'
import {
  deref,
  isRecord,
  jsonTypeOf,
  mapChildren,
  mapValues,
  refName,
  type Schema,
  withDefs,
} from '../../model/schema.js'

/** Types that each hold the next twice would double the schema at every step. */
const MOST_INLINED = 32
const DROPPED = /^(x-|title$|\$schema$|\$id$|\$defs$|const$|prefixItems$|__proto__$)/

/**
 * A schema in the subset that every MCP client takes. It may allow more than the exact one, which still validates:
 * no `$schema`, no `const`, `type` beside `enum`, `items` on every array, and `$ref` only where a type recurs.
 */
export function portable(root: Schema): Schema {
  const recurs = (name: string) => Object.hasOwn(withDefs(root.$defs?.[name] ?? {}, root.$defs).$defs ?? {}, name)

  let room = MOST_INLINED

  const simplify = (schema: Schema): Schema => {
    const name = refName(schema)
    const target = deref(schema, root)
    if (name !== undefined && target !== schema && !recurs(name) && room-- > 0) {
      const { $ref: _, ...beside } = schema
      return simplify({ ...target, ...beside })
    }
    const inner = mapChildren(schema.$defs ? { ...schema, $defs: undefined } : schema, simplify)
    const result: Schema = {}
    for (const keyword of Object.keys(inner)) if (!DROPPED.test(keyword)) result[keyword] = inner[keyword]
    if (schema['x-default']) result.description = `${schema.description ?? ''} Default: ${schema['x-default']}`.trim()
    if (result.pattern && !isUnicodePattern(result.pattern)) delete result.pattern
    if ([schema.type].flat().includes('array')) result.items = itemsOf(inner)
    const values = choicesOf(schema)
    if (!values) return result
    if (schema.type) return Object.assign(result, { enum: values })
    const { enum: __, ...rest } = result
    const typed = [...new Set(values.map(jsonTypeOf))].map((type) => ({
      type,
      enum: values.filter((value) => jsonTypeOf(value) === type),
    }))
    return typed.length === 1 ? { ...rest, ...typed[0] } : { ...rest, anyOf: typed }
  }
  return root.$defs ? withDefs(simplify(root), mapValues(root.$defs, simplify)) : simplify(root)
}

/** A tuple becomes an array of any of its elements; its length is there already. */
function itemsOf({ prefixItems = [], items }: Schema): Schema {
  const all = [...prefixItems, ...(isRecord(items) ? [items] : items === false ? [] : [{}])]
  if (all.length === 1) return all[0] as Schema
  const distinct = [...new Map(all.map((item) => [JSON.stringify(item), item])).values()]
  return distinct.length > 1 ? { anyOf: distinct } : (distinct[0] ?? {})
}

/** Clients compile patterns in Unicode mode, and one that fails there takes the whole tool list with it. */
function isUnicodePattern(pattern: string): boolean {
  try {
    return Boolean(new RegExp(pattern, 'u'))
  } catch {
    return false
  }
}
