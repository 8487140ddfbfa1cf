import ts from 'typescript'

/**
 * One alternative of a type, as it would travel. A type is a list of them, and an empty list cannot travel.
 *
 * @typedef {object} Shape
 * @property {'any' | 'scalar' | 'array' | 'object' | 'unsampled'} kind
 * @property {unknown[]} [samples] - Values that a scalar must take.
 * @property {(value: unknown) => boolean} [admits] - The values that a scalar, or an unsampled shape, may take.
 * @property {(value: unknown) => boolean} [alsoAdmits] - Values of another kind that fit, as a string is an `Iterable`.
 * @property {() => Member[]} [members] - An object's properties, or a tuple's fixed elements. Lazy, as types recur.
 * @property {() => Shape[]} [rest] - An array's other elements, or an object's other values.
 * @property {string} [key] - A key for one of those other values.
 * @property {boolean} [travels] - Whether an unsampled shape can be sent at all.
 *
 * @typedef {{ name: string, optional: boolean, undefinable: boolean, shapes: Shape[], nodes: ts.Node[] }} Member
 */

const { TypeFlags: Flags } = ts

export const isRecord = (value) => typeof value === 'object' && value !== null && !Array.isArray(value)
export const isNull = (shape) => shape.samples?.[0] === null

const isData = (shape) => shape.kind !== 'unsampled' || shape.travels
/** Whether a shape is a list or a record of things that cannot travel, so that only an empty one could. */
export const isHollow = (shape) => Boolean(shape.rest) && shape.members().length === 0 && !shape.rest().some(isData)
/** Whether a type has more to send than null or an empty list: `AbortSignal | null` has not. */
export const travels = (shapes) => shapes.some((shape) => isData(shape) && !isNull(shape) && !isHollow(shape))

const isString = (value) => typeof value === 'string'
const scalar = (samples, admits = (value) => samples.includes(value)) => ({ kind: 'scalar', samples, admits })

const ANY = { kind: 'any' }
/** A type that depends on a type parameter with no constraint to go by. */
const DEFERRED = { kind: 'unsampled', travels: true, admits: () => true }
/** An object with methods. No JSON is one, but the manual lets its data through. */
const INSTANCE = { kind: 'unsampled', travels: false, admits: isRecord }
const BYTES = scalar(['AQID'], isString)

const PRIMITIVES = [
  [Flags.Any | Flags.Unknown, ANY],
  [Flags.String, scalar(['text', ''], isString)],
  [Flags.Number, scalar([2, -1.5], (value) => typeof value === 'number')],
  [Flags.BigIntLike, scalar(['12'], (value) => isString(value) || Number.isInteger(value))],
  [Flags.Null, scalar([null])],
  [Flags.StringMapping, { kind: 'unsampled', travels: true, admits: isString }],
  [Flags.NonPrimitive, scalar([{ key: 1 }], (value) => typeof value === 'object')],
]

const BUILT_IN = new Map([
  ['Date', scalar(['2030-01-31T12:00:00Z'], isString)],
  ['URL', scalar(['https://example.com/'], isString)],
  ['Error', INSTANCE],
  ['String', scalar(['text'], isString)],
  ['Object', scalar([{}], () => true)],
  ...['Buffer', 'Uint8Array', 'ArrayBuffer', 'Blob', 'File'].map((name) => [name, BYTES]),
])
const LISTS = /^(Array|ReadonlyArray|AsyncIterable|Set|ReadonlySet)$/
const TYPED_ARRAYS = /^(Uint8Clamped|Uint(16|32)|Int(8|16|32)|Float(16|32|64))Array$/
const CANNOT_TRAVEL = /^(Function|RegExp|Symbol|WeakMap|WeakSet|WeakRef)$/

/** The name of a type of the language or of Node. */
function builtInName({ symbol }) {
  const isBuiltIn = (node) => /\/(typescript\/lib|@types\/node)\//.test(node.getSourceFile().fileName)
  return symbol?.declarations?.some(isBuiltIn) ? symbol.name : ''
}

export const alternativesOf = (type) => (type.isUnion() ? type.types : [type])
export const allowsUndefined = (type) => alternativesOf(type).some(({ flags }) => flags & Flags.VoidLike)
export const isHidden = (symbol) =>
  symbol.name.startsWith('#') ||
  symbol.declarations?.some(
    (node) => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier,
  )

/** Whether a type is a function, or something else of which nothing can be sent. */
export const isCode = (type) =>
  type.getCallSignatures().length + type.getConstructSignatures().length > 0 ||
  Boolean(type.flags & Flags.ESSymbolLike) ||
  CANNOT_TRAVEL.test(builtInName(type))

/** @returns {(type: ts.Type) => Shape[]} */
export function shapeReader(checker) {
  const known = new Map()

  function shapesOf(type) {
    if (!known.has(type)) known.set(type, read(type))
    return known.get(type)
  }

  function read(type) {
    if (type.isUnion()) return type.types.flatMap(shapesOf)
    if (type.flags & (Flags.Never | Flags.VoidLike)) return []
    if (type.flags & Flags.BooleanLiteral) return [scalar([checker.typeToString(type) === 'true'])]
    if (type.isStringLiteral() || type.isNumberLiteral()) return [scalar([type.value])]
    if (type.flags & Flags.TemplateLiteral) return [template(type)]
    const primitive = PRIMITIVES.find(([flags]) => type.flags & flags)
    if (primitive) return [primitive[1]]

    const parts = type.isIntersection() ? type.types : [type]
    if (parts.some(({ flags }) => flags & Flags.Instantiable)) {
      const constraint = checker.getBaseConstraintOfType(type)
      const isBounded = constraint && constraint !== type && !(constraint.flags & (Flags.Any | Flags.Unknown))
      if (isBounded) return shapesOf(constraint)
      return [type.isTypeParameter() ? ANY : DEFERRED]
    }
    // A brand, as in `string & { brand }`, exists only for the compiler.
    const branded = parts.find(({ flags }) => !(flags & Flags.Object))
    if (type.isIntersection() && branded && !(branded.flags & Flags.NonPrimitive)) return shapesOf(branded)
    return isCode(type) ? [] : [collection(parts.find(checker.isArrayLikeType) ?? type) ?? object(type)]
  }

  function template({ texts, types }) {
    const sample = texts.reduce((text, next, index) => text + (shapesOf(types[index - 1])[0]?.samples?.[0] ?? 1) + next)
    return scalar([sample], (value) => isString(value) && value.startsWith(texts[0]) && value.endsWith(texts.at(-1)))
  }

  function collection(type) {
    const name = builtInName(type)
    if (BUILT_IN.has(name)) return BUILT_IN.get(name)
    if (checker.isTupleType(type)) return tuple(type)
    const list = (rest) => ({ kind: 'array', members: () => [], rest })
    const argument = (index) => () => shapesOf(checker.getTypeArguments(type)[index])
    if (TYPED_ARRAYS.test(name)) return list(() => [scalar([2], (value) => typeof value === 'number')])
    if (/^(ArrayLike|Iterable)$/.test(name)) return { ...list(argument(0)), alsoAdmits: isString }
    if (LISTS.test(name)) return list(argument(0))
    if (/^(Readonly)?Map$/.test(name)) {
      const key = String(argument(0)()[0]?.samples?.[0] ?? 'key')
      return { kind: 'object', members: () => [], rest: argument(1), key }
    }
    const element = type.getNumberIndexType()
    if (element && type.getProperty('length')) return list(() => shapesOf(element))
  }

  function tuple(type) {
    const { fixedLength, minLength } = type.target
    const elements = checker.getTypeArguments(type).slice(0, type.target.elementFlags.length)
    // Elements after a spread have no fixed position.
    if (elements.length > fixedLength + 1) return { kind: 'unsampled', travels: true, admits: Array.isArray }
    const isSpread = type.target.elementFlags.at(-1) & ts.ElementFlags.Variadic
    const member = (each, name) => ({ name, optional: name >= minLength, shapes: shapesOf(each), nodes: [] })
    return {
      kind: 'array',
      members: () => elements.slice(0, fixedLength).map(member),
      rest: () => (isSpread ? [DEFERRED] : elements.slice(fixedLength).flatMap(shapesOf)),
    }
  }

  function object(type) {
    const properties = checker.getPropertiesOfType(type)
    const isOptional = (symbol) => Boolean(symbol.flags & ts.SymbolFlags.Optional)
    const isBehaviour = (symbol) =>
      isHidden(symbol) || symbol.name.startsWith('__@') || alternativesOf(checker.getTypeOfSymbol(symbol)).every(isCode)
    if (properties.some((symbol) => !isOptional(symbol) && isBehaviour(symbol))) return INSTANCE

    const index = type.getStringIndexType() ?? type.getNumberIndexType()
    if (properties.length === 0 && !index)
      return type.objectFlags & ts.ObjectFlags.Mapped ? DEFERRED : BUILT_IN.get('Object')

    let members
    const member = (symbol) => ({
      name: symbol.name,
      optional: isOptional(symbol),
      undefinable: allowsUndefined(checker.getTypeOfSymbol(symbol)),
      shapes: shapesOf(checker.getTypeOfSymbol(symbol)),
      nodes: symbol.declarations ?? [],
    })
    return {
      kind: 'object',
      members: () => {
        members ??= properties.filter((symbol) => !isBehaviour(symbol)).map(member)
        return members
      },
      rest: index && (() => shapesOf(index)),
      key: type.getStringIndexType() ? 'key' : '1',
      alsoAdmits: (value) => Boolean(index) && !type.getStringIndexType() && (isString(value) || Array.isArray(value)),
    }
  }

  return shapesOf
}
