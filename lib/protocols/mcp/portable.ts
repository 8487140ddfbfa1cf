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
const DROPPED = /^(x-|title$|\$schema$|\$id$|\$defs$|const$|prefixItems$)/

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
    const { $defs: _, ...bare } = schema
    const inner = mapChildren(bare, simplify)
    const result: Schema = Object.fromEntries(Object.entries(inner).filter(([keyword]) => !DROPPED.test(keyword)))
    if (schema['x-default']) result.description = `${schema.description ?? ''} Default: ${schema['x-default']}`.trim()
    if (result.pattern && !isUnicodePattern(result.pattern)) delete result.pattern
    if ([schema.type].flat().includes('array')) result.items = itemsOf(inner)
    const values = choicesOf(schema)
    if (!values) return result
    const { enum: __, ...rest } = result
    const typed = [...new Set(values.map(jsonTypeOf))].map((type) => ({
      type,
      enum: values.filter((value) => jsonTypeOf(value) === type),
    }))
    return schema.type
      ? { ...rest, enum: values }
      : typed.length === 1
        ? { ...rest, ...typed[0] }
        : { ...rest, anyOf: typed }
  }
  return withDefs(simplify(root), mapValues(root.$defs ?? {}, simplify))
}

/** A tuple becomes an array of any of its elements; its length is there already. */
function itemsOf({ prefixItems = [], items }: Schema): Schema {
  const all = [...prefixItems, ...(isRecord(items) ? [items] : items === false ? [] : [{}])]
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
