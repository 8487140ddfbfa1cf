import { existsSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { basename, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Service } from '../lib/api.js'
import { ServiceHost } from '../lib/host.js'
import { type Loader, setLoader } from '../lib/loader.js'
import { remoteBehind, serviceBehind } from '../lib/model/compose.js'
import { isSetupError, SetupError } from '../lib/model/errors.js'
import { shellWord } from '../lib/model/words.js'
import { claimStdout } from '../lib/protocols/mcp/stdout.js'
import { chainOf, isMethod, isObject, membersIn } from '../lib/reflect/members.js'
import { release } from '../lib/reflect/remembered.js'
import { resolveModule } from '../lib/reflect/source/resolve.js'
import { MAIN, serviceOf } from '../lib/service.js'
import { enableTypeScript } from './typescript/index.js'
import { isUpstream, upstreamOf, wordsFor } from './upstream.js'

interface LoadOptions extends Pick<Loader, 'fromSource' | 'quiet'> {
  /** Stdout is for MCP from now on. */
  mcp?: boolean
  /** Stdout is for a document, so what the module prints while it loads goes to stderr. */
  document?: boolean
}

type Namespace = Record<string, unknown>

/** The file of a module that is given by its path or its package's name. One of Node's own has none. */
export function findModule(module: string): { from: string; specifier?: string; path?: string } {
  const from = resolve('expose')
  if (isUpstream(module)) return { from, path: existsSync(module) ? resolve(module) : undefined }
  const specifier = [resolve(module), module].find((each) => resolveModule(each, from, 'import'))
  if (specifier || isBuiltin(module))
    return { from, specifier, path: specifier && resolveModule(specifier, from, 'import') }
  throw new SetupError(
    `There is no file or installed package "${module}". Check the path, or run "npm install ${module}".`,
  )
}

/** The service of a module: the one that it makes itself, else one of its exports. */
export async function load(module: string, { mcp, document, ...settings }: LoadOptions = {}): Promise<Service> {
  const { from, specifier, path } = findModule(module)
  if (mcp) claimStdout()

  const loader: Loader = { ...settings, services: [] }
  setLoader(loader)
  try {
    const upstream = await upstreamOf(module)
    const namespace = upstream
      ? { default: upstream }
      : await importModule(path ? pathToFileURL(path).href : module, document)
    const own = loader.services.filter((each) => each.path === path)
    const made = [namespace.default, own.find((each) => each.standsAlone)?.service].find(serviceBehind)
    const exported = Object.values(namespace).filter(serviceBehind)
    const service = made ?? (exported.length > 1 ? undefined : (exported[0] ?? own.at(-1)?.service))
    if (service) return remoteBehind(service) ? serviceOf(serviceBehind(service) as ServiceHost) : (service as Service)

    const part = servesDefault(namespace) ? 'default' : 'namespace'
    const object = (part === 'default' ? namespace.default : namespace) as object
    const host = new ServiceHost(
      object,
      { specifier: specifier ?? module, from, part },
      path ? {} : { name: module },
      path,
    )
    if (host.model.methods.length === 0 && !settings.quiet) {
      throw new SetupError(
        `${module} exports no function that can be served. Run "expose inspect ${module}" to see what was left out.`,
      )
    }
    return serviceOf(host)
  } finally {
    setLoader(undefined)
    release()
  }
}

async function importModule(url: string, divert?: boolean): Promise<Namespace> {
  const { write } = process.stdout
  if (divert) process.stdout.write = process.stderr.write.bind(process.stderr)
  try {
    if (/\.[cm]?tsx?$/.test(url)) await enableTypeScript()
    return await import(url)
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException
    throw !isSetupError(error) && code?.endsWith('MODULE_NOT_FOUND') ? new SetupError(message) : error
  } finally {
    process.stdout.write = write
  }
}

/** Whether a module's default export is the service: it has methods or groups, or is the module's one function. */
function servesDefault(namespace: Namespace): boolean {
  const { default: main, 'module.exports': _, ...named } = namespace
  const valuesOf = (object: object) =>
    membersIn(chainOf(object)).flatMap(({ key, value }) => (key.startsWith('_') ? [] : [value]))
  const hasMethods = (value: unknown, depth: number): boolean =>
    isObject(value) &&
    valuesOf(value).some(
      (each) =>
        isMethod(each) || serviceBehind(each) || (depth > 0 && !Array.isArray(each) && hasMethods(each, depth - 1)),
    )
  return (
    hasMethods(main, 2) || (isMethod(main) && !Object.values(named).some((each) => isMethod(each) && each !== main))
  )
}

export const invocationOf = (module: string) => `npx expose run ${wordsFor(module, 'file').map(shellWord).join(' ')}`

/** Runs a service's command line as this process. */
export async function main(service: Service, module: string, argv: string[]): Promise<undefined> {
  const { path = module } = findModule(module)
  const completed = { word: basename(module), argv: ['node', process.argv[1], 'run', ...wordsFor(path)] }
  const name = `expose run ${wordsFor(module, 'callers').join(' ')}`
  await Reflect.get(service, MAIN)(argv, { name, invocation: invocationOf(module), completed })
}
