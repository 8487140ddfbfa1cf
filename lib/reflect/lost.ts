import { dirname, relative, resolve } from 'node:path'
import type { Declaration } from './find/declaration.js'
import type { Report } from './report.js'
import { once } from './source/ast.js'
import { isDocComment } from './source/attach.js'
import type { SourceFile } from './source/file.js'
import { configOf, packageOf } from './source/resolve.js'

const BUNDLED =
  /\b(__commonJS|__toESM|__toCommonJS|__webpack_require__)\b|^\/\/ (\S+\/)?[\w.-]+\.[cm]?[jt]sx?\r?\n(?=var |import |function |async |"use)|^\/\/#region \S+\.[cm]?[jt]s$/m
const COMPILED = /^\/\/# sourceMappingURL=|^Object\.defineProperty\(exports, "__esModule"/m

/** Why a file looks like the output of a tool that drops comments, if it does. */
const lossIn = once((file: SourceFile): string | undefined => {
  const { text, path, comments } = file
  if (file.dialect !== 'js') return undefined
  const code = text.length - comments.reduce((sum, { start, end }) => sum + end - start, 0)
  const isDense =
    code / file.lines.length > 100 && (text.match(/, /g)?.length ?? 0) * 4 < (text.match(/,\S/g)?.length ?? 0)
  if (isDense) return 'is minified'
  if (BUNDLED.test(text)) return 'is a bundle'
  if (comments.some(isDocComment)) return undefined
  const config = configOf(path)
  const { removeComments, outDir = '' } = config?.config.compilerOptions ?? {}
  const isOutput = config && removeComments && !relative(resolve(dirname(config.path), outDir), path).startsWith('..')
  const isBuilt = /^(dist|build|out)[\\/]/.test(relative(packageOf(path)?.folder ?? dirname(dirname(path)), path))
  return isOutput || isBuilt || COMPILED.test(text) ? 'was compiled without its comments' : undefined
})

const MEND =
  'so JSDoc is lost: types go unchecked and @private methods are served. Run the original file, build with a source ' +
  'map, or write "expose export manifest <module> --out manifest.json" from the source and pass it as the manifest option.'

/** Warns if a function that has no comment may have had one. */
export function reportLoss({ fn, inFile, path }: Declaration, report: Report): void {
  if (!fn || path?.startsWith('node:')) return
  const loss = inFile && lossIn(fn.file)
  const cause = inFile ? loss && `This file ${loss}` : "The service's source cannot be read"
  if (cause) report.warn('comments-lost', `${cause}, ${MEND}`, path ? { file: path, line: 1 } : undefined)
}
