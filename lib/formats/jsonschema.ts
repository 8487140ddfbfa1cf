import type { Model } from '../model/model.js'
import { Components } from './components.js'

/** One JSON Schema whose `$defs` are the named types, and each method's `<name>.input` and `<name>.output`. */
export function jsonschema(model: Model) {
  const components = new Components(model, '#/$defs/')
  const methods = model.methods.filter((method) => !method.hidden)
  const outputs = methods.map((method) => components.lift(method.output))
  const entries = methods.flatMap(({ name, description, input, result }, index) => [
    [`${name}.input`, { ...(description && { description }), ...components.lift(input) }],
    ...(result === 'void' ? [] : [[`${name}.output`, outputs[index]]]),
  ])
  return {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    title: model.name,
    ...(model.description && { description: model.description }),
    $defs: { ...components.schemas, ...Object.fromEntries(entries) },
  }
}
