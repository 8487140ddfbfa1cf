import { ServiceError } from '../model/errors.js'

export const tooLarge = (size: number) =>
  new ServiceError('too_large', `The request is larger than ${size} bytes. Send less, or raise the option limits.size.`)

const tooDeep = () =>
  new ServiceError('too_large', 'The arguments are nested too deeply. Flatten them, or raise the option limits.depth.')

/**
 * Refuses a value that has more than `depth` levels of arrays and objects, or a key named `__proto__`. That key is
 * harmless here, but not in a method that merges its arguments into another object.
 */
export function checkStructure(value: unknown, depth: number): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return
  if (depth <= 0) throw tooDeep()
  if (Object.hasOwn(value, '__proto__')) {
    throw new ServiceError(
      'invalid_argument',
      'The arguments have a key named "__proto__", which is not allowed. Rename it.',
    )
  }
  const children = Array.isArray(value)
    ? value
    : value instanceof Map || value instanceof Set
      ? value.values()
      : Object.values(value)
  for (const child of children) checkStructure(child, depth - 1)
}

/** Watches JSON text as it arrives and throws as soon as it is nested too deeply, before the rest is read. */
export function depthGauge(limit: number): (text: string) => void {
  let depth = 0
  let inString = false
  let escaped = false
  return (text) => {
    for (let index = 0; index < text.length; index++) {
      const char = text[index]
      if (escaped) escaped = false
      else if (char === '"') inString = !inString
      else if (inString) escaped = char === '\\'
      else if (char === '}' || char === ']') depth--
      else if ((char === '{' || char === '[') && ++depth > limit) throw tooDeep()
    }
  }
}
