import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { leastOf } from './samples.js'
import { allowsUndefined, alternativesOf, isCode, isHidden, shapeReader, travels } from './shapes.js'

/**
 * @typedef {object} Parameter
 * @property {string} [name] - None if the declaration gives it none.
 * @property {boolean} destructured
 * @property {boolean} optional
 * @property {boolean} rest
 * @property {import('./shapes.js').Shape[]} shapes - For a rest parameter, those of one element.
 * @property {ts.Node[]} nodes
 *
 * @typedef {{ parameters: Parameter[], callable: boolean }} Overload
 * @typedef {{ path: string, overloads: Overload[], nodes: ts.Node[] }} Declared
 */

const OPTIONS = {
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
  strict: true,
  allowJs: true,
  experimentalDecorators: true,
  skipLibCheck: true,
}
const HIDING_TAGS = ['private', 'protected', 'internal', 'ignore']

/** The file that says what a module serves. For a package, one is written. */
function fileOf(module, folder) {
  if (!module.package) return join(folder, module.target)
  const file = join(folder, 'judged-package.ts')
  const binding = module.part === 'default' ? 'subject' : '* as subject'
  writeFileSync(file, `import ${binding} from '${module.package}'\nexport default subject\n`)
  return file
}

/** The type of what a file serves: the argument of its `expose()`, else its default export, else its exports. */
function subjectOf(checker, file) {
  const call = file.statements.find(({ expression }) => expression?.expression?.escapedText === 'expose')
  if (call) return checker.getTypeAtLocation(call.expression.arguments[0])
  const exports = checker.getTypeOfSymbol(checker.getSymbolAtLocation(file))
  const main = exports.getProperty('default')
  if (!main) return exports
  const type = checker.getTypeOfSymbol(main)
  return main.flags & ts.SymbolFlags.Class ? type.getConstructSignatures()[0].getReturnType() : type
}

/** The functions of a module that the checker says can be called with JSON. @returns {Promise<Declared[]>} */
export async function declaredFunctions(module, folder) {
  const path = fileOf(module, folder)
  const program = ts.createProgram([path], { ...OPTIONS, typeRoots: [join(folder, 'node_modules/@types')] })
  const checker = program.getTypeChecker()
  const shapesOf = shapeReader(checker)

  function parameterOf(symbol) {
    const node = symbol.valueDeclaration
    const type = checker.getTypeOfSymbol(symbol)
    const isWritten = Boolean(node) && (ts.isParameter(node) || ts.isJSDocParameterTag(node))
    // A parameter that was spread from a tuple has flags in place of a declaration.
    const spread = symbol.links?.checkFlags ?? 0
    const rest = isWritten ? ts.isRestParameter(node) : Boolean(spread & ts.CheckFlags.RestParameter)
    const isOptional = isWritten ? checker.isOptionalParameter(node) : Boolean(spread & ts.CheckFlags.OptionalParameter)
    const element = rest && (checker.getApparentType(type).getNumberIndexType() ?? checker.getAnyType())
    return {
      name: /^__\d+$|_\d+$/.test(symbol.name) ? undefined : symbol.name,
      destructured: isWritten && ts.isObjectBindingPattern(node.name),
      optional: rest || isOptional || allowsUndefined(checker.getBaseConstraintOfType(type) ?? type),
      rest,
      shapes: shapesOf(element || type),
      nodes: [node ?? [], type.aliasSymbol?.declarations ?? []].flat(),
    }
  }

  function overloadsOf(signature) {
    const result = checker.getAwaitedType(signature.getReturnType()) ?? signature.getReturnType()
    const results = alternativesOf(checker.getNonNullableType(checker.getBaseConstraintOfType(result) ?? result))
    return checker.getExpandedParameters(signature).map((symbols) => {
      const parameters = symbols.map(parameterOf)
      return { parameters, callable: !results.every(isCode) && parameters.every(canBeGiven) }
    })
  }

  function functionOf(type, path, nodes = []) {
    const signatures = type.getCallSignatures()
    const declarations = signatures.flatMap(({ declaration }) => declaration ?? [])
    return { path, overloads: signatures.flatMap(overloadsOf), nodes: [...nodes, ...declarations] }
  }

  /** The methods of an object or, if it has none, those of its groups. */
  function methodsOf(type, prefix = '') {
    const members = checker
      .getPropertiesOfType(type)
      .filter((symbol) => isPublic(symbol) && !isFromDependencyBase(symbol, type))
      .map((symbol) => ({ symbol, type: checker.getTypeOfSymbol(symbol), path: prefix + symbol.name }))
    const methods = members.filter(({ type }) => isFunction(type))
    const groups = members.filter(({ type }) => type.flags & ts.TypeFlags.Object)
    if (methods.length === 0 && !prefix) return groups.flatMap(({ type, path }) => methodsOf(type, `${path}.`))
    return methods.map(({ symbol, type, path }) => functionOf(type, path, symbol.declarations))
  }

  const subject = subjectOf(checker, program.getSourceFile(path))
  const functions = module.groups?.flatMap((group) =>
    methodsOf(checker.getTypeOfSymbol(subject.getProperty(group)), `${group}.`),
  ) ?? [functionOf(subject, ''), ...methodsOf(subject)]
  const exists = await existenceIn(module)
  return functions.filter(({ path, overloads }) => exists(path) && overloads.some(({ callable }) => callable))
}

/** Whether a caller can leave a parameter out, or send a value for it. */
function canBeGiven({ optional, rest, shapes }) {
  if (optional && !rest) return true
  return shapes.some((shape) => travels([shape]) && (shape.kind === 'unsampled' || leastOf([shape]) !== undefined))
}

function isPublic(symbol) {
  if (/^(_|default$|prototype$)/.test(symbol.name) || symbol.flags & ts.SymbolFlags.Accessor) return false
  return !isHidden(symbol) && !symbol.getJsDocTags().some(({ name }) => HIDING_TAGS.includes(name))
}

/** An ArkType schema can be called, but is exported as a schema. */
const isFunction = (type) => type.getCallSignatures().length > 0 && !type.getProperty('~standard')

function isFromDependencyBase({ valueDeclaration }, type) {
  const owner = valueDeclaration?.parent
  if (!owner || !ts.isClassLike(owner) || !type.isClass()) return false
  return !type.symbol.declarations.includes(owner) && owner.getSourceFile().fileName.includes('/node_modules/')
}

/** A package's declarations may list functions that its code lacks, and nothing can serve those. */
async function existenceIn(module) {
  if (!module.package) return () => true
  const namespace = await import(module.package)
  const object = module.part === 'default' ? namespace.default : namespace
  return (path) => typeof (path.match(/[^.]+/g) ?? []).reduce((parent, key) => parent?.[key], object) === 'function'
}
