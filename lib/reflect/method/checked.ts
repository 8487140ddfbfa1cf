// The user's own function, with the checker's answers where the reader has none.

import type { Position } from '../../model/model.js'
import { fromChecker } from '../checker/convert.js'
import { lookUpTag } from '../checker/lookup.js'
import { gapsIn, settleField } from '../checker/settle.js'
import type { Report } from '../report.js'
import { builtin } from '../types/builtins.js'
import { force, includes, isNullish, membersOf, type Type, without } from '../types/type.js'
import type { Param, Signature } from './signature.js'

/** What is known of a function besides its signatures. */
export interface Traits {
  /** Whether its parameters may have types that are written elsewhere: in TypeScript, or under an unread `@type`. */
  isTypedElsewhere: boolean
  /** Whether a wrapper may have changed its parameters. */
  isReshaped: boolean
}

const hasGaps = (type?: Type) => type !== undefined && gapsIn(type).length > 0

const isThenable = (type?: Type) =>
  type !== undefined && includes(type, (each) => each.kind === 'object' && each.fields.has('then'))

/** Whether the checker may infer a type for a parameter that has none written. */
function isInferable({ name, type, fallback, called, implied }: Param, { isTypedElsewhere }: Traits): boolean {
  if (type || called || name === 'ctx' || (fallback && implied)) return false
  const isEmpty = !fallback || fallback.name === 'undefined' || fallback.type === 'Literal'
  return isTypedElsewhere || !isEmpty
}

export const needsChecker = (signatures: Signature[], traits: Traits) =>
  traits.isReshaped ||
  signatures.some(
    ({ params, returns }) =>
      params.some((param) => hasGaps(param.type) || isInferable(param, traits)) ||
      hasGaps(returns) ||
      isThenable(returns),
  )

export function settleSignatures(read: Signature[], checked: Signature[], traits: Traits, report: Report): Signature[] {
  const [first] = read
  const namesOf = (signatures: Signature[]) => String(signatures.map(({ params }) => params.map(({ name }) => name)))
  if (first && traits.isReshaped && checked.length > 0 && namesOf(read) !== namesOf(checked))
    return checked.map((each) => reshaped(first, each))

  return read.map((mine, index) => {
    const theirs = read.length === checked.length ? checked[index] : undefined
    const params = mine.params.map((param, position) => {
      const isAligned = theirs?.params.length === mine.params.length
      const other =
        theirs?.params.find(({ name }) => name && name === param.name) ??
        (isAligned ? theirs.params[position] : undefined)
      for (const { advice } of param.type ? gapsIn(param.type) : [])
        if (advice) report.warn(advice.code, advice.message, advice.source ?? param.note.source)
      return settleParam(param, other?.rest === param.rest ? other : undefined, traits)
    })
    return { ...mine, params, returns: settleResult(mine, theirs) }
  })
}

/** A wrapper's parameters, with what the wrapped function says of those that it passes on. */
function reshaped(inner: Signature, outer: Signature): Signature {
  const params = outer.params.map((param) => {
    const passed = inner.params.find(({ name, rest }) => name === param.name && rest === param.rest)
    const settled = passed?.type ? settleParam(passed, param, { isTypedElsewhere: true, isReshaped: true }) : param
    return { ...settled, optional: param.optional, note: passed?.note ?? param.note, isPositional: true }
  })
  return { params, returns: inner.returns && outer.returns, returnsNote: inner.returnsNote }
}

function settleParam(param: Param, other: Param | undefined, traits: Traits): Param {
  if (param.type) {
    if (!hasGaps(param.type)) return param
    const type = answerOf(other?.type, param.note.source, param.name)
    return { ...settleField({ ...param, type: param.type }, type && { type, optional: false }), isPositional: true }
  }
  if (!other?.type || !isInferable(param, traits) || force(other.type).kind === 'any') return param
  // In JavaScript an object that is only a default does not say which keys an argument must have.
  const isRecord = membersOf(without(other.type, isNullish)).every((each) => force(each).kind === 'object')
  const type = isRecord && !traits.isTypedElsewhere ? builtin('object') : other.type
  return { ...param, type, optional: param.fallback !== undefined || other.optional, isPositional: true }
}

function settleResult({ returns, returnsNote }: Signature, theirs: Signature | undefined): Type | undefined {
  if (isThenable(returns)) return theirs?.returns ?? returns
  if (!returns || !hasGaps(returns)) return returns
  const type = answerOf(theirs?.returns, returnsNote.source)
  return settleField({ type: returns, optional: false }, type && { type, optional: false }).type
}

/** The checker's type from the signature or, if it has not attached the comment to the function, from the tag. */
function answerOf(inSignature: Type | undefined, tag: Position | undefined, name?: string): Type | undefined {
  if (inSignature && force(inSignature).kind !== 'any') return inSignature
  const found = tag && lookUpTag(tag, name)
  return found ? fromChecker(found.type, found.project.checker) : inSignature
}
