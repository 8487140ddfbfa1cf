import type { Node } from '../source/ast.js'
import type { Type } from '../types/type.js'

/** The type that some type syntax derives from a schema value, as `z.infer<typeof User>` does. Nothing for other syntax. */
export function derivedType(_node: Node): Type | undefined {
  return undefined
}
