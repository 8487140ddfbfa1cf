import { mapChildren, type Schema } from '../model/schema.js'

/** A schema in draft 7, on which OpenRPC and AsyncAPI stand. There a tuple's members are its `items`. */
export function draft7(schema: Schema): Schema {
  const { prefixItems, items, dependentRequired, ...rest } = mapChildren(schema, draft7)
  return {
    ...rest,
    ...(prefixItems
      ? { items: prefixItems as never, additionalItems: items ?? true }
      : items !== undefined && { items }),
    ...(dependentRequired !== undefined && { dependencies: dependentRequired }),
  }
}
