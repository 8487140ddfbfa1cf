import { declarationOf, docsAlong } from './find/declaration.js'
import type { AnyFunction } from './find/inspector.js'
import type { Trail } from './find/trail.js'
import { reportLoss } from './lost.js'
import { type Reading, readMethod } from './method/method.js'
import { declaredFor, type Owner, policiesIn } from './owner.js'
import { hidingTag } from './settings.js'
import { dottedName, type Node, positionOf } from './source/ast.js'
import { docsOf } from './source/attach.js'
import { hasTag } from './source/comment.js'
import { isThirdParty, SourceFile } from './source/file.js'
import { NO_GENERICS } from './types/type.js'

const NOWHERE = new SourceFile('', '').program

/** TypeScript's `private` or `protected`, if one of these nodes is a class member that has it. */
export function modifierOn(nodes: Node[]): string | undefined {
  const modifiers = nodes.flatMap((node) => [node.accessibility, node.parent?.accessibility])
  return modifiers.find((modifier) => modifier && modifier !== 'public')
}

const isExport = (node: Node) =>
  node.type === 'ExportSpecifier' ||
  (node.parent?.type === 'ExportDefaultDeclaration' && node.type === 'Identifier') ||
  /^(module\.)?exports\b/.test(dottedName(node.left) ?? '')

/** Reads a running function: a member, or the service's object itself when `key` is empty. */
export function readFunction(
  fn: AnyFunction,
  key: string,
  trail: Trail,
  owner: Owner,
  reading: Reading,
  ownName = key,
): void {
  const declaration = declarationOf(fn, trail)
  const { nodes, overridden } = declaration
  const all = docsAlong(nodes)
  // A comment that documents the call in full speaks for it. Those further in are about a helper, save for their policy.
  const full = all.find((doc) => hasTag(doc, 'param', 'returns') && !hasTag(doc, 'overload'))
  const speaking = all.filter((doc, index) => !full || index <= all.indexOf(full) || hasTag(doc, 'overload'))
  // An untagged comment above an export statement is a heading, such as "Module exports.", unless it is all there is.
  const headings = nodes
    .filter(isExport)
    .flatMap(docsOf)
    .filter((doc) => full?.description && doc.tags.every(({ name }) => name === 'public'))
  const docs = speaking.filter((doc) => !headings.includes(doc))
  const lead = full ?? docs[0]
  const anchor = nodes.findLast((node) => lead && docsOf(node).includes(lead)) ?? declaration.fn
  const place = anchor ?? nodes.findLast((node) => !node.written)
  const source = declaration.inFile && place ? positionOf(place) : undefined

  const elsewhere = () => declaredFor(owner, key, nodes, declaration.fn)
  const isPublished = isThirdParty(declaration.path ?? '') && all.length === 0 && !elsewhere().next().done
  if (all.length === 0 && !isPublished) reportLoss(declaration, reading.lowering.report)
  const isClassMember = declaration.fn?.parent?.parent?.type === 'ClassBody' || !Object.hasOwn(owner.object, key)
  const modifier =
    modifierOn([...nodes, ...overridden]) ?? (isClassMember ? elsewhere().next().value?.modifier : undefined)
  const tag = hidingTag(docsAlong(overridden))
  readMethod(
    {
      name: [...owner.path, ownName].join('.'),
      key,
      way: { steps: owner.path.map((each) => ({ key: each })) },
      callable: { node: declaration.fn, docs, anchor: anchor ?? NOWHERE, generics: NO_GENERICS },
      policies: [
        ...owner.policies,
        ...policiesIn([...all.filter((doc) => !docs.includes(doc)), ...docsAlong(overridden)]),
      ],
      withheld: modifier ? `it is ${modifier}` : tag && `it has ${tag}`,
      wrapped: declaration.wrapped && !(full && declaration.fn && docsOf(declaration.fn).includes(full)),
      native: !declaration.fn,
      boundArguments: declaration.boundArguments,
      declared() {
        for (const each of elsewhere()) if (each.callables().length > 0) return each.callables()
        return []
      },
      source,
    },
    reading,
  )
}
