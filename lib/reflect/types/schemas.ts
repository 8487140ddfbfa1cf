// Types that come as JSON Schema already, from a live schema or from the options.

import { branches, isRecord, type Schema } from '../../model/schema.js'
import { ANY, type Field, force, object, STRING, type Type, union } from './type.js'

export const schemaType = (schema: Schema): Type => ({ kind: 'schema', schemaFor: () => schema })

/** The objects that a schema describes, so that a destructured parameter can list their properties. */
export function asObjects(type: Type): Type {
  const forced = force(type)
  if (forced.kind !== 'schema') return type
  const root = forced.schemaFor('input')
  const part = (schema: Schema) => schemaType({ ...schema, ...(root.$defs && { $defs: root.$defs }) })
  const all = branches(root, root)
  if (!all.every((branch) => branch.type === 'object')) return type
  return union(
    all.map(({ properties = {}, required = [], additionalProperties: others }) =>
      object(
        Object.entries(properties).map(([name, schema]): [string, Field] => [
          name,
          { type: part(schema), optional: !required.includes(name) },
        ]),
        others ? { key: STRING, value: isRecord(others) ? part(others) : ANY } : undefined,
      ),
    ),
  )
}
