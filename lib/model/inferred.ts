import type { Diagnostic, Method, Model } from './model.js'
import { isBytes, type Schema } from './schema.js'

/** The results that the checker has worked out, by method name, and the named types in them. */
export interface Inferred {
  results: Map<string, Schema>
  types: Record<string, Schema>
  diagnostics: Diagnostic[]
}

/** A model with each method's `inferred` filled in. It is still what calls are held against. */
export function withInferred(model: Model, { results, types }: Inferred): Model {
  const methods = model.methods.map(({ inferFrom: _, ...method }): Method => {
    const inferred = results.get(method.name) ?? method.inferred
    return { ...method, ...(inferred && { inferred }) }
  })
  return { ...model, methods, types: { ...types, ...model.types } }
}

/** A method as documents show it, with what is inferred as its `output`. It is never called. */
export function asDocumented(method: Method): Method {
  const { inferred, output, result } = method
  if (!inferred) return method
  return {
    ...method,
    output: { ...inferred, ...(output.description && { description: output.description }) },
    result: result === 'value' && isBytes(inferred) ? 'bytes' : result,
  }
}

export const documented = (model: Model): Model => ({ ...model, methods: model.methods.map(asDocumented) })

/** Those of a model's methods that have the names of some others. */
export function namesakesIn(model: Model, methods: Method[]): Method[] {
  const names = new Set(methods.map(({ name }) => name))
  return model.methods.filter(({ name }) => names.has(name))
}
