import type { MethodOptions } from '../../model/options.js'
import { isObject } from '../members.js'

/** Whether a value is a schema of zod, valibot, ArkType, TypeBox or any other Standard Schema library. */
export function isLiveSchema(value: unknown): value is object {
  if (!isObject(value)) return false
  if (Symbol.for('TypeBox.Kind') in value || '~kind' in value) return true
  // Zod before 3.24 is no Standard Schema.
  if ('_def' in value && 'safeParseAsync' in value) return true
  const { vendor, validate } = Object(Reflect.get(value, '~standard'))
  // What `z.toJSONSchema` gives is plain JSON Schema, though it has a hidden `~standard`.
  return typeof validate === 'function' && (vendor !== 'zod' || '_zod' in value)
}

/** Whether the option `methods` has a live schema, in a place that takes one or by mistake. */
export function hasLiveSchemas(methods?: Record<string, MethodOptions>): methods is Record<string, MethodOptions> {
  return Object.values(methods ?? {}).some(({ input, output, returns, params }) =>
    [input, output, returns, ...Object.values(params ?? {}).flatMap((param) => [param, param?.type])].some(
      isLiveSchema,
    ),
  )
}
