import { endOf, follow } from '../find/trail.js'
import {
  dottedName,
  isCast,
  isClass,
  isFunction,
  keyOf,
  literalOf,
  type Node,
  positionOf,
  valueIn,
} from '../source/ast.js'
import { docsOf } from '../source/attach.js'
import { hasTag, splitType, tagsOf } from '../source/comment.js'
import { linkOf } from '../source/modules.js'
import { isThirdParty } from '../source/paths.js'
import { resolveModule } from '../source/resolve.js'
import { lookup } from '../source/scope.js'
import { builtin } from './builtins.js'
import { convert, typeOfText } from './convert.js'
import { typeOfValueNamed } from './names.js'
import { callableOf, classType } from './objects.js'
import {
  ANY,
  array,
  defer,
  type Field,
  FUNCTION,
  force,
  type Generics,
  literal,
  NO_GENERICS,
  NUMBER,
  object,
  opaque,
  STRING,
  type Type,
  union,
  unresolved,
} from './type.js'

const typeTagOf = (node: Node) =>
  docsOf(node)
    .flatMap((doc) => tagsOf(doc, 'type'))
    .at(-1)

/** The type that a variable, field or expression is declared to have: by an annotation, a cast or `@type`. */
export function annotationOf(node: Node, generics: Generics = NO_GENERICS): Type | undefined {
  const annotation =
    node.type === 'VariableDeclarator'
      ? node.id.typeAnnotation
      : (isCast(node) || node.type === 'PropertyDefinition') && node.typeAnnotation
  if (annotation) return dottedName(annotation.typeName) === 'const' ? undefined : convert(annotation, generics)
  const tag = typeTagOf(node) ?? docsOf(node).flatMap((doc) => tagsOf(doc, 'satisfies'))[0]
  const text = tag && splitType(tag.text).type
  return text && text !== 'const'
    ? typeOfText(text.replace(/=$/, '|undefined'), { anchor: node, generics }, tag.source)
    : undefined
}

/** What a default or an initial value says about the type: `10` is a number. Nothing if it says nothing. */
export function typeOfInitializer(node: Node | undefined): Type | undefined {
  if (!node) return undefined
  if (isFunction(node)) return FUNCTION
  if (node.type === 'TemplateLiteral') return STRING
  if (node.type === 'ObjectExpression') return builtin('object')
  if (node.type === 'ArrayExpression') {
    const items = new Set(node.elements.map((each) => typeOfInitializer(each) ?? ANY))
    return array(items.size === 1 ? ([...items][0] as Type) : ANY)
  }
  if (node.type === 'NewExpression')
    return ['Date', 'Map', 'Set', 'URL'].includes(node.callee.name) ? builtin(node.callee.name) : undefined
  if ('regex' in node) return opaque('RegExp')
  if ('bigint' in node) return builtin('bigint')
  if (node.name === 'Infinity' || node.argument?.name === 'Infinity') return NUMBER
  const value = literalOf(node)?.value
  return value === undefined || value === null ? undefined : builtin(typeof value)
}

/** The value of a constant, an enum's member or a frozen object's property, in a box. */
export function constantIn(node: Node): { value: unknown } | undefined {
  const name = dottedName(node)
  const path = name?.split('.') ?? []
  const [declaration] = lookup(path[0] ?? '', node, 'value')
  const from = declaration && linkOf(declaration)?.specifier
  const isOwn = declaration && !(from && isThirdParty(resolveModule(from, node.file.path, 'import') ?? 'node:'))
  const type = isOwn && typeOfValueNamed(path, node)
  const forced = type && force(type)
  return forced && forced.kind === 'literal' ? { value: forced.value } : undefined
}

/** `typeof` a declared value. */
export function typeOfValue(declarations: Node[]): Type {
  const functions = declarations.filter((each) => isFunction(each) || each.type === 'TSDeclareFunction')
  if (functions.length > 0)
    return { kind: 'function', callables: functions.map((each) => callableOf(each, NO_GENERICS)) }
  const node = declarations.find((each) => each.type !== 'TSModuleDeclaration') ?? (declarations[0] as Node)
  if (isClass(node)) return classType(node, NO_GENERICS, true)
  if (node.type === 'TSEnumDeclaration') return object(enumFields(node))
  const isConstant = node.parent?.kind === 'const'
  const exact = docsOf(node).some((doc) => hasTag(doc, 'enum')) || (isConstant && node.init?.type === 'Literal')
  return defer(() => annotationOf(node) ?? typeOfExpression(node.init ?? node, exact), { source: positionOf(node) })
}

/** The type of an expression made of literals. `exact` keeps their values, as `as const` does. */
function typeOfExpression(node: Node, exact: boolean, depth = 0): Type {
  const inner = (child: Node, keep = exact) => typeOfExpression(child, keep, depth + 1)
  const cannot = unresolved('The type of this value cannot be worked out', positionOf(node))
  if (depth > 32) return cannot
  const constant = exact || splitType(typeTagOf(node)?.text ?? '').type === 'const'
  if (isCast(node))
    return node.type === 'TSSatisfiesExpression'
      ? inner(node.expression)
      : (annotationOf(node) ?? inner(node.expression, true))
  if (dottedName(node.callee) === 'Object.freeze' && node.arguments[0]) return inner(node.arguments[0], true)
  if (isFunction(node)) return typeOfValue([node])
  if (node.type === 'ObjectExpression') {
    const fields = new Map<string, Field>()
    for (const property of node.properties) {
      const key = keyOf(property)
      const spread = property.argument && force(inner(property.argument, constant))
      if (key !== undefined)
        fields.set(key, { type: defer(() => inner(valueIn(property) as Node, constant)), optional: false })
      else if (spread?.kind === 'object') for (const [name, field] of spread.fields) fields.set(name, field)
      else return cannot
    }
    return object(fields)
  }
  if (node.type === 'ArrayExpression' && node.elements.every(Boolean)) {
    const items = node.elements.map((each) => inner(each, constant))
    return constant
      ? { kind: 'tuple', fields: items.map((type) => ({ type, optional: false })) }
      : array(items.length ? union(items) : ANY)
  }
  const value = literalOf(node)?.value as string | number | boolean | null | undefined
  if (value === null || (value !== undefined && constant)) return literal(value)
  const target = typeOfInitializer(node) ? node : endOf(follow(node))
  return (
    typeOfInitializer(node) ??
    (target && target !== node && target.type !== 'Instance' ? inner(target, constant) : cannot)
  )
}

function enumFields(node: Node): [string, Field][] {
  const values = new Map<string, unknown>()
  let previous: unknown = -1
  return node.members.map((each) => {
    const name = each.id.name ?? String(each.id.value)
    previous = each.initializer
      ? constantOf(each.initializer, values)
      : typeof previous === 'number'
        ? previous + 1
        : undefined
    values.set(name, previous)
    const computed = unresolved('The value of this member cannot be worked out', positionOf(each))
    return [name, { type: previous === undefined ? computed : literal(previous as string | number), optional: false }]
  })
}

const OPERATORS: Record<string, (a: number, b: number) => number> = {
  '<<': (a, b) => a << b,
  '|': (a, b) => a | b,
  '+': (a, b) => a + b,
  '*': (a, b) => a * b,
}

/** An enum member's value: a literal, an earlier member, or flags made of them. */
function constantOf(node: Node, earlier: Map<string, unknown>): unknown {
  if (node.type !== 'BinaryExpression') return literalOf(node)?.value ?? earlier.get(node.name ?? keyOf(node) ?? '')
  const [a, b] = [node.left, node.right].map((side) => constantOf(side, earlier))
  return typeof a === 'number' && typeof b === 'number' ? OPERATORS[node.operator ?? '']?.(a, b) : undefined
}

/** The values of a TypeScript enum, or of an object tagged `@enum`. */
export function enumType(node: Node): Type {
  const shape = force(
    node.type === 'TSEnumDeclaration' ? typeOfValue([node]) : typeOfExpression(node.init ?? node, true),
  )
  const values = shape.kind === 'object' ? [...shape.fields.values()].map(({ type }) => type) : [shape]
  const tag = docsOf(node).flatMap((doc) => tagsOf(doc, 'enum'))[0]
  const declared = tag && splitType(tag.text).type
  const isComputed = values.some((type) => force(type).kind === 'unresolved')
  return isComputed && declared
    ? typeOfText(declared, { anchor: node, generics: NO_GENERICS }, tag.source)
    : union(values)
}
