import { toJsonSchema } from '@valibot/to-json-schema'

/** The JSON Schema of a valibot schema. */
export default (schema: object, config: object): unknown => toJsonSchema(schema as never, config)
