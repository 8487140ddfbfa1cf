import { type PostProcessCallback, zodToJsonSchema } from 'zod-to-json-schema'
import type { Schema } from '../../../model/schema.js'
import type { Direction } from '../../types/type.js'
import { mapSchema, nativeSchema, needsFlags, setSchema } from './library.js'

interface Definition {
  typeName: string
  effect?: { type: string }
  checks?: { regex?: RegExp }[]
  keyType?: { _def: Definition }
  unknownKeys?: string
}

function amended(json: Schema | undefined, definition: Definition, side: Direction): Schema | undefined {
  const { typeName, effect, checks, keyType, unknownKeys } = definition
  const { description } = json ?? {}
  if (typeName === 'ZodDate') return { ...nativeSchema('Date'), description }
  if (typeName === 'ZodBigInt') return { ...nativeSchema('bigint'), description }
  if (typeName === 'ZodSet') return { ...setSchema(json?.items), description }
  if (typeName === 'ZodMap')
    return { ...mapSchema(json?.additionalProperties, keyType?._def.typeName === 'ZodNumber'), description }
  if (side === 'output' && effect?.type === 'transform') return { description }
  // An object that strips unknown keys does not refuse them.
  if (unknownKeys === 'strip' && json?.additionalProperties === false)
    return { ...json, additionalProperties: undefined }
  return checks?.some(({ regex }) => needsFlags(regex)) ? { ...json, pattern: undefined, allOf: undefined } : json
}

/** The JSON Schema of a Zod 3 schema. */
export default function convertZod3(schema: object, side: Direction): unknown {
  const postProcess = (json: Schema | undefined, definition: Definition) => amended(json, definition, side)
  return zodToJsonSchema(schema as never, {
    pipeStrategy: side,
    mapStrategy: 'record',
    postProcess: postProcess as unknown as PostProcessCallback,
  })
}
