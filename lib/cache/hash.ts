/**
 * A 96-bit digest that tells texts apart unless someone means them to collide. Loading node:crypto for a better one
 * would take longer than all else that a command does.
 */
export function hash(data: string | Uint8Array): string {
  const isText = typeof data === 'string'
  let a = data.length
  let b = 0x243f6a88
  let c = 0x13198a2e
  for (let index = 0; index < data.length; index++) {
    a = Math.imul(a ^ (isText ? data.charCodeAt(index) : (data[index] as number)), 0x9e3779b1)
    a ^= a >>> 15
    b = Math.imul(b ^ a, 0x85ebca6b)
    b ^= b >>> 13
    c = Math.imul(c ^ b, 0xc2b2ae35)
    c ^= c >>> 16
  }
  return [a, b, c].map((lane) => (lane >>> 0).toString(16).padStart(8, '0')).join('')
}

/** What stands for some data in a comparison: itself, unless it is large. To compare is quicker than to hash. */
export function markOf(data: string | Buffer): string {
  return data.length > 32 * 1024 ? `#${hash(data)}` : `=${typeof data === 'string' ? data : data.toString('latin1')}`
}
