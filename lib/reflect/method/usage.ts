// What a function's body shows about a parameter that has no type.

import { ancestorsOf, dottedName, isFunction, keyOf, type Node, nodesIn, once } from '../source/ast.js'
import { lookup } from '../source/scope.js'
import { NULL, STRING, scalar, type Type, union } from '../types/type.js'

const list = (words: string) => new Set(words.split(/\s+/))

/** The methods that only strings have. */
const TEXT_METHODS = list(`toLowerCase toUpperCase toLocaleLowerCase toLocaleUpperCase trim trimStart trimEnd startsWith
  endsWith padStart padEnd charAt charCodeAt codePointAt substring substr localeCompare replaceAll matchAll`)
/** Those that arrays or other objects may have too, but no number or boolean. */
const SHARED_MEMBERS = list(
  'length slice includes indexOf lastIndexOf at concat split replace match search normalize repeat',
)
/** Methods whose argument is text. */
const TAKES_TEXT = list('startsWith endsWith localeCompare')

/** Any value, but text that looks like a number or a boolean stays text. */
const TEXT_FIRST = scalar({ 'x-text': true })

const identifiersIn = once((fn: Node) => nodesIn(fn).filter((node) => node.type === 'Identifier'))

function usesOf(param: Node): Node[] {
  const fn = ancestorsOf(param).find(isFunction)
  const isKey = (node: Node) => !node.parent?.computed && (node.parent?.property === node || node.parent?.key === node)
  return (fn ? identifiersIn(fn) : []).filter(
    (node) =>
      node !== param && node.name === param.name && !isKey(node) && lookup(node.name, node, 'value')[0] === param,
  )
}

export function isOnlyCalled(param: Node): boolean {
  const uses = usesOf(param)
  const isShorthand = (node: Node) => node.parent?.value === node
  const fn = ancestorsOf(param).find(isFunction)
  const isPassedOn = (fn ? identifiersIn(fn) : []).some((node) => node.name === param.name && isShorthand(node))
  return uses.length > 0 && !isPassedOn && uses.every((node) => node.parent?.callee === node)
}

/** The type of a parameter that is used as text. It is a string if no use suggests that it may be something else. */
export function typeByUse(param: Node): Type | undefined {
  const uses = usesOf(param)
  if (uses.some(isTypeTest)) return undefined
  const memberOf = (use: Node) => (use.parent?.object === use && keyOf(use.parent)) || ''
  const calleeOf = ({ parent }: Node) => (parent?.callee?.type === 'MemberExpression' && keyOf(parent.callee)) || ''
  const isText = uses.some((use) => TEXT_METHODS.has(memberOf(use)))
  if (!isText) {
    const isLikely = uses.some((use) => SHARED_MEMBERS.has(memberOf(use)) || TAKES_TEXT.has(calleeOf(use)))
    return isLikely ? TEXT_FIRST : undefined
  }
  if (uses.some((use) => use.parent?.left === use && use.parent.type === 'AssignmentExpression')) return TEXT_FIRST
  const mayBeNull = uses.some(
    ({ parent }) => parent?.optional || /^(Logical|Conditional|Unary|Binary|If)/.test(parent?.type ?? ''),
  )
  return mayBeNull ? union([STRING, NULL]) : STRING
}

const isTypeTest = ({ parent }: Node) =>
  parent?.operator === 'typeof' ||
  parent?.operator === 'instanceof' ||
  /(^|\.)is[A-Z]/.test(dottedName(parent?.callee) ?? '')
