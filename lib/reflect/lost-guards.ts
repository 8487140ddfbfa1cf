import { LOST_GUARD } from '../model/policy.js'
import type { Report } from './report.js'
import { isFunction, keyOf, type Node, valueIn } from './source/ast.js'
import { docsOf, isDocComment, looseDocsIn, straysOf } from './source/attach.js'
import type { Doc } from './source/comment.js'
import { filesRead, type SourceFile } from './source/file.js'
import { isThirdParty } from './source/paths.js'
import { guardMeantBy } from './source/vocabulary.js'

/** As a tag stands: at the start of a line, after a sentence, or in braces. */
const GUARD = /(?:(?:^|\n)[\s*/]*|[.!;] +|\{)@(auth|private)(?![\w/.-])/

/** Warns of each `@auth` or `@private` that was written for some nodes and does not count: misspelt, or misplaced. */
export function reportLostGuards(nodes: Node[], docs: Doc[], report: Report): void {
  for (const { name, source } of docs.flatMap((doc) => doc.tags)) {
    const meant = source && !isThirdParty(source.file) && guardMeantBy(name)
    if (meant) report.warn(LOST_GUARD, `@${name} is ignored. Did you mean @${meant}?`, source)
  }
  for (const node of nodes.filter(({ file }) => !isThirdParty(file.path))) {
    for (const comment of straysOf(node)) {
      const [, name] = comment.value.match(GUARD) ?? []
      if (!name || docs.some((doc) => doc.tags.some((tag) => tag.name.startsWith(name)))) continue
      const mend = comment.value.includes(`{@${name}`)
        ? 'it is in braces. Take them away'
        : isDocComment(comment)
          ? 'another comment parts it from the code. Move it into the JSDoc just above the code, or remove it'
          : 'its comment is not JSDoc. Put it in one that opens with /**'
      report.warn(LOST_GUARD, `@${name} is ignored, because ${mend}.`, node.file.positionAt(comment.start))
    }
  }
}

/** Warns of each `@auth` in some files that stands above nothing that could have it. */
export function reportLooseGuards(files: SourceFile[], report: Report): void {
  const tags = files
    .filter(({ path }) => !isThirdParty(path))
    .flatMap(looseDocsIn)
    .flatMap((doc) => doc.tags)
  const mend = 'Put it above a method, a class, an object, or a whole statement that calls expose() or mount()'
  for (const { name, source } of tags)
    if (name === 'auth') report.warn(LOST_GUARD, `@auth is ignored here. ${mend}.`, source)
}

/** For a method whose place in its object is not known: warns of a guard on a property that may be that place. */
export function reportUntraced(key: string, own: Node[], report: Report): void {
  const files = filesRead().filter(({ path, text }) => !isThirdParty(path) && /@(auth|private)/.test(text))
  const isCandidate = (node: Node) =>
    node.type === 'Property' && keyOf(node) === key && !isFunction(valueIn(node)) && !own.includes(node)
  const tags = files
    .flatMap(({ nodes }) => nodes.filter(isCandidate))
    .flatMap(docsOf)
    .flatMap((doc) => doc.tags)
  const mend = 'The source does not show which object is served. Put the tag on the function itself'
  for (const { name, source } of tags)
    if (name === 'auth' || name === 'private') report.warn(LOST_GUARD, `@${name} is ignored here. ${mend}.`, source)
}
