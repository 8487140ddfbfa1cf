import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const EXPOSE = join(ROOT, 'dist/bundle/cli.js')
export const fixture = (name) => join(ROOT, 'spec/fixtures', name)

const base = realpathSync(mkdtempSync(join(tmpdir(), 'expose-')))
process.on('exit', () => rmSync(base, { recursive: true, force: true }))

process.env.EXPOSE_CACHE_DIR = join(base, 'cache')

export const emptyFolder = () => mkdtempSync(join(base, 'p'))

/** A folder with these files, in which the library is installed. */
export function project(files) {
  const folder = emptyFolder()
  for (const [name, content] of Object.entries({ 'package.json': '{"type":"module","version":"1.2.3"}', ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  mkdirSync(join(folder, 'node_modules'), { recursive: true })
  symlinkSync(ROOT, join(folder, 'node_modules/jsdoc-expose'), 'junction')
  return folder
}

export const IMPORT = "import { expose, ServiceError } from 'jsdoc-expose';"

/** Imports a module and gives its default export, with what it printed on stderr as `warnings`. */
export async function load(path) {
  const { error } = console
  const warnings = []
  console.error = (text) => warnings.push(text)
  try {
    return Object.assign((await import(pathToFileURL(path))).default, { warnings })
  } finally {
    console.error = error
  }
}

/** The service that a module default-exports. The library's import is put on its first line. */
export const serviceOf = (source, files = {}) =>
  load(join(project({ ...files, 'service.js': IMPORT + source }), 'service.js'))

/** The service of an object literal with these members. */
export const serviceWith = (members, options = '{}') => serviceOf(`export default expose({\n${members}\n}, ${options})`)

export const methodOf = (service, name) => service.model.methods.find((method) => method.name === name)
export const namesOf = (service) => service.model.methods.map(({ name }) => name)
export const argumentsOf = (service, name) => Object.keys(methodOf(service, name).input.properties)
