import { basename, dirname, relative, resolve } from 'node:path'
import { LOST_COMMENTS } from '../model/policy.js'
import type { Declaration } from './find/declaration.js'
import type { Report } from './report.js'
import { type Node, once } from './source/ast.js'
import { isDocComment } from './source/attach.js'
import type { SourceFile } from './source/file.js'
import { configOf, declarationsBeside, packageOf } from './source/resolve.js'

const HELPERS = /\b(__commonJS|__toESM|__toCommonJS|__webpack_require__)\b/
/** Bundlers put each module's path above its code. */
const MODULE_PATHS = /^\/\/(?: |#region )(\S+\.[cm]?[jt]sx?)\r?$/gm
const COMPILED = /^\/\/# sourceMappingURL=|^Object\.defineProperty\(exports, "__esModule"/m

/** Why a file looks like the output of a tool that drops comments, if it does. */
const lossIn = once((file: SourceFile): string | undefined => {
  const { text, path, comments } = file
  if (file.dialect !== 'js') return undefined
  const names = [...text.matchAll(MODULE_PATHS)].map((match) => basename(match[1] as string))
  if (
    HELPERS.test(text) ||
    names.length > 1 ||
    (names[0] && names[0] !== basename(path) && /^var |^import .*";$/m.test(text))
  )
    return 'is a bundle'
  if (comments.some(isDocComment)) return undefined
  const config = configOf(path)
  const { removeComments, outDir = '' } = config?.config.compilerOptions ?? {}
  const isOutput = config && removeComments && !relative(resolve(dirname(config.path), outDir), path).startsWith('..')
  const isBuilt =
    declarationsBeside(path) ||
    /(^|[\\/])(dist|build|out)[\\/]/.test(relative(packageOf(path)?.folder ?? dirname(dirname(path)), path))
  return isOutput || isBuilt || COMPILED.test(text) ? 'was compiled without its comments' : undefined
})

/** Whether a function sits inside one long line that has no space to spare. */
function isMinified({ file, start, end }: Node): boolean {
  // A minifier keeps only licences.
  if (file.comments.some((comment) => isDocComment(comment) && !/@(license|preserve)/.test(comment.value))) return false
  const { line } = file.positionAt(start)
  const around = file.text.slice(
    Math.max(file.lines[line - 1] ?? 0, start - 300),
    Math.min(file.lines[line] ?? Infinity, end + 300),
  )
  // One dense line among others is a person's.
  const length = (file.lines[line] ?? file.text.length) - (file.lines[line - 1] ?? 0)
  const code = file.comments.reduce((left, comment) => left - (comment.end - comment.start), file.text.length)
  if (length < 400 && length < code * 0.9) return false
  const count = (pattern: RegExp) => around.match(pattern)?.length ?? 0
  return file.positionAt(end).line === line && around.length > 100 && count(/[,;={] /g) * 4 < count(/[,;={]\S/g)
}

const MEND =
  'so JSDoc is lost: types go unchecked and @private methods are served. Run the original file, build with a source ' +
  'map, or write "expose export manifest <module> --out manifest.json" from the source and pass it as the manifest option.'

/** Warns if a function that has no comment may have had one. */
export function reportLoss({ fn, inFile, path }: Declaration, report: Report): void {
  if (!fn || path?.startsWith('node:')) return
  const loss = inFile && (isMinified(fn) ? 'is minified' : lossIn(fn.file))
  const cause = inFile ? loss && `This file ${loss}` : "The service's source cannot be read"
  if (cause) report.warn(LOST_COMMENTS, `${cause}, ${MEND}`, path ? { file: path, line: 1 } : undefined)
}
