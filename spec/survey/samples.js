import { isHollow, isRecord, travels } from './shapes.js'

/** How many levels of properties and elements are probed below an argument. */
const DEPTH = 3
/** How deep the least value of a type may be, so that a type that requires itself ends. */
const LEAST_DEPTH = 8
const ANY_VALUES = ['text', 2, true, [1], { key: 1 }]
const STRANGERS = ['~stranger~', 98765.5, true, false, [], [[{}]], {}]

/**
 * A value, and the place in it that is under test.
 *
 * @typedef {object} Probe
 * @property {unknown} value
 * @property {(string | number)[]} path
 * @property {import('typescript').Node[]} nodes - The declarations along the path.
 * @property {boolean} [absent] - Whether the path names a required member that was left out.
 */

const probe = (value) => ({ value, path: [], nodes: [] })

/** The least value of a type, or `undefined` if none is known. */
export function leastOf(shapes, depth = LEAST_DEPTH) {
  for (const shape of depth < 0 ? [] : shapes) {
    if (shape.kind === 'unsampled' || isHollow(shape)) continue
    if (shape.kind === 'any') return ANY_VALUES[0]
    if (shape.kind === 'scalar') return shape.samples[0]
    const required = shape.members().filter(({ optional }) => !optional)
    const entries = required.map(({ name, shapes }) => [name, leastOf(shapes, depth - 1)])
    if (entries.some(([, value]) => value === undefined)) continue
    return shape.kind === 'array' ? entries.map(([, value]) => value) : Object.fromEntries(entries)
  }
}

/** Copies of a container's least value, each with one member replaced by one of `probesOf` its type. */
function* withEachMember(shape, least, probesOf) {
  const members = shape.members()
  const isArray = shape.kind === 'array'
  const other = shape.rest ? [{ name: isArray ? members.length : shape.key, shapes: shape.rest(), nodes: [] }] : []
  for (const { name, shapes, nodes } of [...members, ...other]) {
    if (!travels(shapes)) continue
    const base = isArray ? members.slice(0, Math.max(name, least.length)).map((each) => leastOf(each.shapes)) : least
    if (isArray && base.includes(undefined)) continue
    for (const inner of probesOf(shapes)) {
      const value = Object.assign(isArray ? [] : {}, base, { [name]: inner.value })
      yield { ...inner, value, path: [name, ...inner.path], nodes: [...nodes, ...inner.nodes] }
    }
  }
}

/** Values of a type: each alternative, and each of its members in turn. @returns {Generator<Probe>} */
export function* inside(shapes, depth = DEPTH) {
  for (const shape of shapes) {
    if (shape.kind === 'any' || shape.kind === 'scalar') {
      yield* (shape.samples ?? ANY_VALUES).map(probe)
      continue
    }
    const least = leastOf([shape])
    if (least === undefined) continue
    yield probe(least)
    if (depth > 0) yield* withEachMember(shape, least, (inner) => inside(inner, depth - 1))
  }
}

/** Values that are spoilt in one place. Another alternative may still admit one. @returns {Generator<Probe>} */
export function* spoilt(shapes, depth = DEPTH) {
  yield* STRANGERS.map(probe)
  for (const shape of depth > 0 ? shapes : []) {
    const least = shape.members && leastOf([shape])
    if (!least) continue
    for (const { name, optional, undefinable, nodes } of shape.members()) {
      if (optional || undefinable) continue
      const { [name]: _, ...others } = least
      yield { value: shape.kind === 'array' ? least.slice(0, name) : others, path: [name], nodes, absent: true }
    }
    yield* withEachMember(shape, least, (inner) => spoilt(inner, depth - 1))
  }
}

/** Whether a type may take a value. As in TypeScript, an object may have unlisted keys. */
export function admits(shapes, value) {
  return shapes.some((shape) => {
    if (shape.kind === 'any' || shape.alsoAdmits?.(value)) return true
    if (shape.admits) return shape.admits(value)
    if (!(shape.kind === 'array' ? Array.isArray(value) : isRecord(value))) return false
    const members = shape.members()
    const fits = ({ name, optional, undefinable, shapes }) =>
      Object.hasOwn(value, name) ? admits(shapes, value[name]) : optional || undefinable
    if (!members.every(fits)) return false
    const others = Object.keys(value).filter((key) => !members.some(({ name }) => String(name) === key))
    return !shape.rest || others.every((key) => admits(shape.rest(), value[key]))
  })
}
