// A package's function as its declarations have it.

import type { Aliases, Parameter } from '../../model/model.js'
import type { MethodOptions } from '../../model/options.js'
import { variablesOf } from '../../model/routes.js'
import { force, includes, STRING, type Type, union } from '../types/type.js'
import type { Param, Signature } from './signature.js'

/** A declared signature, with the descriptions, defaults and patterns that only the package's code has. */
export function publishedSignature(code: Signature, declared: Signature): Signature {
  const params = declared.params.map((theirs, index): Param => {
    const atPosition = code.params[index]?.rest === theirs.rest ? code.params[index] : undefined
    // An overload may leave a parameter out, and the next then has its position.
    const isMoved = declared.params.some(({ name }, other) => name === atPosition?.name && other !== index)
    const mine = code.params.find(({ name }) => name && name === theirs.name) ?? (isMoved ? undefined : atPosition)
    const note = (mine?.note.text && mine.name === theirs.name) || !theirs.note.text ? mine?.note : theirs.note
    return {
      ...theirs,
      name: theirs.name ?? (theirs.pattern ? undefined : mine?.name),
      ownName: theirs.name,
      type: withText(theirs.type as Type, mine),
      pattern: mine?.pattern ?? theirs.pattern,
      note: { ...(note ?? theirs.note), default: mine?.note.default ?? theirs.note.default },
      isPositional: true,
    }
  })
  return { ...declared, params, returnsNote: code.returnsNote.text ? code.returnsNote : declared.returnsNote }
}

/** A string is array-like too, but is taken for an array-like type only where the package's comment says so. */
function withText(type: Type, code: Param | undefined): Type {
  const takesAnyArray = includes(type, (each) => each.kind === 'array' && force(each.item).kind === 'any')
  const saysText = takesAnyArray && code?.documented && code.type && includes(code.type, (each) => each === STRING)
  return saysText ? union([type, STRING]) : type
}

/** The names in a function's code and comment that its arguments do not have. They are taken too. */
export function aliasesOf(code: Param[], parameters: Parameter[], names: string[]): Aliases | undefined {
  const aliases = code.flatMap(({ name, rest }, position) =>
    name && !names.includes(name) && parameters.length > 0 && (rest || parameters[position]?.kind !== 'omitted')
      ? [[name, { position, ...(rest && { rest }) }] as const]
      : [],
  )
  return aliases.length > 0 ? Object.fromEntries(aliases) : undefined
}

/** Whether a method's options were written for the names in its code, which then stay its arguments' names. */
export function namesCodeParameters(
  { input, params = {}, route = '', header = {} }: MethodOptions,
  declared: Signature[],
) {
  const named = [
    ...Object.keys(params),
    ...[route.replace(/\/:([\w$]+)/g, '/{$1}'), ...Object.values(header)].flatMap(variablesOf),
  ]
  const isDeclared = (name: string) => declared.some((each) => each.params.some((param) => param.name === name))
  return (code: Param[]) =>
    input !== undefined || named.some((name) => !isDeclared(name) && code.some((param) => param.name === name))
}
