import type { Node as TsNode } from 'typescript/ast'
import type { Symbol as TsSymbol } from 'typescript/sync'
import type { Position } from '../../model/model.js'
import { type Doc, parseDoc } from '../source/comment.js'
import { typescript } from './typescript.js'

export function positionOfDeclaration(node: TsNode, offset = node.getStart()): Position {
  const file = node.getSourceFile()
  return { file: file.fileName, line: file.getLineAndCharacterOfPosition(offset).line + 1 }
}

/** The JSDoc of one of the checker's nodes. Our own parser reads it, so that tags mean the same everywhere. */
export function docOfDeclaration(node: TsNode | undefined): Doc | undefined {
  const { SyntaxKind, getJSDocCommentsAndTags } = typescript()
  const isVariable = node?.kind === SyntaxKind.VariableDeclaration
  const comment = isVariable
    ? getJSDocCommentsAndTags(node).findLast(({ kind }) => kind === SyntaxKind.JSDoc)
    : node?.jsDoc?.at(-1)
  if (!node || !comment) return undefined
  const { text } = node.getSourceFile()
  const start = text.indexOf('/**', comment.pos)
  return parseDoc(text.slice(start + 2, comment.end - 2), positionOfDeclaration(node, start))
}

export const docOfSymbol = (symbol: TsSymbol | undefined) => docOfDeclaration(symbol?.declarations[0]?.resolve())

/** `private` or `protected`, for a class member that is. */
export function modifierOf(symbol: TsSymbol | undefined): string | undefined {
  const { ModifierFlags, getCombinedModifierFlags } = typescript()
  const node = symbol?.valueDeclaration?.resolve()
  const flags = node ? getCombinedModifierFlags(node) : 0
  return flags & ModifierFlags.Private ? 'private' : flags & ModifierFlags.Protected ? 'protected' : undefined
}
