import type { Position } from '../../model/model.js'
import { quote } from '../../model/words.js'
import { derivedType } from '../live/derived.js'
import { adopt, ancestorsOf, cookedOf, literalOf, type Node, positionOf } from '../source/ast.js'
import { docsOf } from '../source/attach.js'
import { isThirdParty } from '../source/paths.js'
import { builtin } from './builtins.js'
import { parseType } from './expression.js'
import { typeOfName, typeOfQuery } from './names.js'
import { membersType } from './objects.js'
import { alternatives, commonShape, indexed, intersect, isAssignable, keyOf, keysIn, record } from './operators.js'
import {
  ANY,
  array,
  BOOLEAN,
  defer,
  type Field,
  force,
  type Generics,
  isUndefined,
  literal,
  membersOf,
  object,
  scalar,
  type Type,
  UNDEFINED,
  union,
  unresolved,
  without,
} from './type.js'

/** Where a comment's type names are looked up. */
export interface Place {
  anchor: Node
  generics: Generics
}

/** The type that a comment writes between braces. */
export function typeOfText(text: string, { anchor, generics }: Place, source?: Position): Type {
  const node = parseType(text)
  if (!node) return unresolved(`The type {${text.slice(0, 80).replace(/\s+/g, ' ')}} cannot be read`, source)
  adopt(Object.assign(node, { written: source ?? positionOf(anchor) }), anchor.file, anchor)
  return convert(node, generics)
}

/** The type that a piece of TypeScript's syntax means. */
export function convert(node: Node, generics: Generics): Type {
  const keyword = node.type.match(/^TS(\w+)Keyword$/)?.[1]?.toLowerCase()
  const type = keyword ? builtin(keyword) : (derivedType(node) ?? FORMS[node.type]?.(node, generics))
  const form = node.type
    .replace(/^TS/, '')
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase()
  return type ?? unresolved(`This ${form} cannot be worked out`, positionOf(node))
}

const inner = (node: Node, generics: Generics) => convert(node.typeAnnotation, generics)
const callable = (node: Node, generics: Generics): Type => ({
  kind: 'function',
  callables: [{ node, docs: docsOf(node), anchor: node, generics }],
})

const FORMS: Record<string, (node: Node, generics: Generics) => Type | undefined> = {
  TSTypeAnnotation: inner,
  TSParenthesizedType: inner,
  TSTypeReference: typeOfName,
  TSExpressionWithTypeArguments: typeOfName,
  TSImportType: typeOfName,
  TSTypeQuery: typeOfQuery,
  TSFunctionType: callable,
  TSConstructorType: callable,
  TSThisType: () => ANY,
  TSTypePredicate: (node) => (node.asserts ? UNDEFINED : BOOLEAN),
  TSTypeLiteral: (node, generics) => membersType(node.members, generics),
  TSArrayType: (node, generics) => array(defer(() => convert(node.elementType, generics))),
  TSUnionType: (node, generics) => union(node.types.map((each) => convert(each, generics))),
  TSIndexedAccessType: (node, generics) =>
    indexed(convert(node.objectType, generics), convert(node.indexType, generics)),
  TSIntersectionType: (node, generics) =>
    node.types.map((each) => convert(each, generics)).reduce<Type | undefined>((a, b) => a && intersect(a, b), ANY),
  TSTypeOperator: (node, generics) =>
    node.operator === 'keyof' ? keyOf(inner(node, generics)) : inner(node, generics),
  TSLiteralType: literalType,
  TSTupleType: tupleType,
  TSMappedType: mappedType,
  TSConditionalType: conditionalType,
}

function literalType({ literal: node }: Node, generics: Generics): Type | undefined {
  const value = literalOf(node)?.value as string | number | boolean | undefined
  if (value !== undefined) return literal(value)
  if (node.type !== 'TemplateLiteral') return undefined
  const [head = '', ...tails] = cookedOf(node)
  const holes = node.expressions.map((each) => union(alternatives(convert(each, generics))))
  const unknown = holes.flatMap((hole) => membersOf(hole)).find((each) => force(each).kind === 'unresolved')
  if (unknown) return unknown
  const choices = holes.map(keysIn)
  if (choices.reduce((product, each) => product * (each?.length ?? Infinity), 1) <= 256) {
    const grow = (starts: string[], index: number) =>
      starts.flatMap((start) => (choices[index] ?? []).map((each) => start + each + tails[index]))
    return union(holes.reduce((starts, _, index) => grow(starts, index), [head]).map(literal))
  }
  const patternOf = (hole: Type) => {
    const forced = force(hole)
    const isNumber = forced.kind === 'scalar' && forced.schema.type === 'number'
    return (
      keysIn(hole)?.map(quote).join('|') ?? (isNumber ? '[-+]?(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][-+]?\\d+)?' : '[\\s\\S]*')
    )
  }
  const parts = holes.map((hole, index) => `(?:${patternOf(hole)})${quote(tails[index] ?? '')}`)
  return scalar({ type: 'string', pattern: `^${quote(head)}${parts.join('')}$` })
}

function tupleType(node: Node, generics: Generics): Type | undefined {
  const isCommented = ancestorsOf(node).some(({ written }) => written) || node.written
  if (
    isCommented &&
    node.elementTypes.length === 1 &&
    node.elementTypes[0]?.type !== 'TSRestType' &&
    isThirdParty(node.file.path)
  ) {
    // Older JSDoc writes both "optional T" and "array of T" this way.
    return union([unresolved('[T] in a comment has several meanings', positionOf(node)), UNDEFINED])
  }
  const fields: (Field & { name?: string })[] = []
  let rest: Type | undefined
  for (const element of node.elementTypes) {
    // JSON Schema has no words for what follows a rest element.
    if (rest) return undefined
    const member = element.type === 'TSRestType' || element.type === 'TSOptionalType' ? element.typeAnnotation : element
    const type = defer(() => convert(member.label ? member.elementType : member, generics))
    const spread = element.type === 'TSRestType' ? force(type) : undefined
    if (!spread)
      fields.push({
        type,
        optional: element.type === 'TSOptionalType' || member.optional === true,
        name: member.label?.name,
      })
    else if (spread.kind === 'tuple') {
      fields.push(...spread.fields)
      rest = spread.rest
    } else rest = spread.kind === 'array' ? spread.item : spread
  }
  return { kind: 'tuple', fields, rest }
}

function mappedType(node: Node, generics: Generics): Type | undefined {
  const { name, constraint } = node.typeParameter
  const bind = (key: Type) => new Map(generics).set(name, key)
  const valueIn = (key: Type) => defer(() => (node.typeAnnotation ? inner(node, bind(key)) : ANY))
  // `[K in keyof T]` keeps what T says about each key, and leaves what is not an object as it is.
  const original = constraint.operator === 'keyof' ? inner(constraint, generics) : undefined
  const shape = original && commonShape(original)
  if (original && !shape)
    return ['scalar', 'literal', 'any', 'unresolved'].includes(force(original).kind) ? original : undefined
  const keys = convert(constraint, generics)
  if (!keysIn(keys)) return force(keys).kind === 'unresolved' ? keys : record(keys, valueIn(keys))

  const fields = new Map<string, Field>()
  for (const key of membersOf(keys)) {
    const names = keysIn(node.nameType ? convert(node.nameType, bind(key)) : key)
    if (!names) return undefined
    const field = shape?.fields.get(keysIn(key)?.[0] ?? '')
    const type = node.optional === '-' ? defer(() => without(valueIn(key), isUndefined)) : valueIn(key)
    const optional = node.optional ? node.optional !== '-' : (field?.optional ?? false)
    for (const each of names) fields.set(each, { type, optional })
  }
  return object(fields)
}

function conditionalType(node: Node, generics: Generics): Type | undefined {
  const name = node.checkType.typeName?.name ?? ''
  const checked = convert(node.checkType, generics)
  const results = (generics.has(name) ? alternatives(checked) : [checked]).map((member) => {
    const bound = generics.has(name) ? new Map(generics).set(name, member) : generics
    const fits = isAssignable(member, convert(node.extendsType, bound))
    return fits === undefined ? undefined : convert(fits ? node.trueType : node.falseType, bound)
  })
  return results.every(Boolean) ? union(results as Type[]) : undefined
}
