import { findSourceMap, type SourceMapping } from 'node:module'
import { isMainThread } from 'node:worker_threads'
import { ancestorsOf, bodyOf, dottedName, isCast, isFunction, keyOf, type Node, pathTo } from '../source/ast.js'
import { loadFile, type SourceFile, toPath } from '../source/file.js'
import { resolveModule } from '../source/resolve.js'
import { mappingOf, type Spot } from '../source/source-map.js'
import type { AnyFunction } from './inspector.js'

/** Where one of the library's functions was called from. */
export interface CallSite {
  /** As the module loader knows it: a URL or a path. */
  url?: string
  path?: string
  /** The call in the source as written, if it can be found. */
  call?: Node
  /** Whether it is in the script that Node was started with. */
  isEntry?: boolean
  /** Whether it is outside any function. */
  isTopLevel?: boolean
}

export function callSiteOf(callee: AnyFunction): CallSite {
  const frame = frameAbove(callee)
  const url = frame?.getFileName() ?? undefined
  const path = url && toPath(url)
  const file = path ? loadFile(path) : undefined
  if (!frame || !url || !file) return { url, path }
  const [line, column] = [(frame.getLineNumber() ?? 1) - 1, (frame.getColumnNumber() ?? 1) - 1]
  const spots = [mappingOf(file)?.find(line, column), throughLoader(url, file, line, column)]
  const calls = [...spots, { file, offset: file.offsetAt(line, column) }].map((spot) => spot && callAt(spot))
  const call = calls.find(Boolean)
  // Both are resolved, since Node can be told to keep symbolic links as they are.
  const isEntry = resolveModule(file.path, file.path, 'require') === entryPath()
  return { url, path, call, isEntry, isTopLevel: call && !ancestorsOf(call).some(isFunction) }
}

function frameAbove(callee: AnyFunction): NodeJS.CallSite | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder: { stack?: NodeJS.CallSite[] } = {}
  try {
    Error.prepareStackTrace = (_, frames) => frames
    Error.stackTraceLimit = 1
    Error.captureStackTrace(holder, callee)
    return Array.isArray(holder.stack) ? holder.stack[0] : undefined
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit })
  }
}

/** A loader such as tsx runs other code than the file holds, and registers a source map for it. */
function throughLoader(url: string, file: SourceFile, line: number, column: number): Spot | undefined {
  const entry: Partial<SourceMapping> = (!mappingOf(file) && findSourceMap(url)?.findEntry(line, column)) || {}
  const { originalLine, originalColumn = 0 } = entry
  return originalLine === undefined ? undefined : { file, offset: file.offsetAt(originalLine, originalColumn) }
}

/** The engine points at a call's name or at its parenthesis, never into its arguments. */
function callAt({ file, offset }: Spot): Node | undefined {
  const call = pathTo(file.program, offset).findLast((node) => node.type === 'CallExpression')
  return call && offset < (call.arguments[0]?.start ?? call.end) ? call : undefined
}

/** The script that Node was started with. */
export function entryPath(): string | undefined {
  const script = process.argv[1]
  return script && isMainThread ? resolveModule(script, script, 'require') : undefined
}

/** The outermost expression that is still the service: past casts, `await`, `.use()` and `.mount()`. */
export function resultOf(node: Node): Node {
  const parent = node.parent as Node
  if (isCast(parent) || parent.type === 'AwaitExpression') return resultOf(parent)
  const chained =
    parent.object === node && ['use', 'mount'].includes(keyOf(parent) ?? '') && parent.parent?.callee === parent
  return chained ? resultOf(parent.parent as Node) : node
}

/** The variable that takes a call's result. */
const variableOf = (call: Node) => (resultOf(call).parent?.init ? resultOf(call).parent?.id?.name : undefined)

/** Whether a call is a statement of its own, or its result is the default export. */
export function standsAlone(call: Node): boolean {
  const parent = resultOf(call).parent as Node
  const statement = parent.type === 'SequenceExpression' ? parent.parent : parent
  if (statement?.type === 'ExpressionStatement' || isDefaultExport(resultOf(call))) return true
  const name = variableOf(call)
  return (
    name !== undefined &&
    call.file.nodes.some((node) => node.type === 'Identifier' && node.name === name && isDefaultExport(node))
  )
}

function isDefaultExport(node: Node): boolean {
  const parent = node.parent as Node
  if (parent.type === 'ExportSpecifier') return parent.local === node && parent.exported.name === 'default'
  if (parent.type === 'ExportDefaultDeclaration' || parent.type === 'TSExportAssignment') return true
  return parent.right === node && ['module.exports', 'exports.default'].includes(dottedName(parent.left) ?? '')
}

/** Whether the entry script, not yet run, is going to hand its command line to a service. */
export function entryServesItself(): boolean {
  const path = entryPath()
  const file = path ? loadFile(path) : undefined
  if (!file || bodyOf(file.program).length === 0) return false
  const calls = file.nodes.filter((node) => node.type === 'CallExpression')
  const starts = calls
    .filter(({ callee }) => ['run', 'mcp'].includes(keyOf(callee) ?? ''))
    .map(({ callee }) => callee.object)
  return calls
    .filter(({ callee }) => (callee.name ?? keyOf(callee.expressions?.at(-1) ?? callee)) === 'expose')
    .some(
      (call) =>
        standsAlone(call) ||
        starts.some((object) => object === resultOf(call) || (object?.name && object.name === variableOf(call))),
    )
}
