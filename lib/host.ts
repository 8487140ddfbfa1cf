import { basename, dirname } from 'node:path'
import type { Options } from './api.js'
import type { Middleware } from './call/context.js'
import type { Change, Host } from './call/dispatch.js'
import { memorySession, memoryStore, type Session } from './call/store.js'
import { loader } from './loader.js'
import { assignAddresses } from './model/addresses.js'
import { type Description, merge, nest, SERVICE, select, serviceBehind, unnest } from './model/compose.js'
import { SetupError } from './model/errors.js'
import { located, type Model, mcpKindOf, PROTOCOLS, type Protocol } from './model/model.js'
import { DEFAULT_LIMITS, DEFAULT_MCP, type Limits, type McpOptions } from './model/options.js'
import { spellingsOf } from './model/uri-template.js'
import { type Origin, reflect } from './reflect/index.js'
import { fitted, readManifest } from './reflect/manifest.js'
import { isThirdParty } from './reflect/source/file.js'
import { packageOf } from './reflect/source/resolve.js'

/** A service's object, its model and its middleware. */
export class ServiceHost implements Host {
  readonly mounts = new Map<string, object>()
  readonly middleware: Middleware[] = []
  readonly limits: Limits
  readonly protocols: readonly Protocol[]
  readonly mcp: McpOptions
  readonly state = memoryStore()
  model!: Model
  #localSession?: Session
  readonly #listeners = new Set<(change: Change) => void>()
  readonly #head: Pick<Model, 'name' | 'version' | 'prefix'>
  /** What a manifest holds for groups that are yet to be mounted. */
  readonly #stored = new Map<string, Description>()
  readonly #reported = new Set<string>()
  #description!: Description

  /** `path` is the file that the service comes from; `known` describes the object without reading anything. */
  constructor(
    readonly object: object,
    origin: Origin,
    readonly options: Options,
    path?: string,
    known?: Description,
  ) {
    const manifest = options.manifest && !loader()?.fromSource ? readManifest(options.manifest, path) : undefined
    const home = path ? packageOf(path) : undefined
    const name = options.name ?? manifest?.name ?? nameOf(path, home?.name)
    const prefix = (options.prefix ?? manifest?.prefix ?? '').replace(/^\/*(.*?)\/*$/, '/$1').replace(/^\/$/, '')
    this.#head = { name, version: options.version ?? manifest?.version ?? String(home?.version ?? '0.0.0'), prefix }
    this.limits = { ...DEFAULT_LIMITS, ...options.limits }
    this.protocols = options.protocols ?? PROTOCOLS
    this.mcp = {
      ...DEFAULT_MCP,
      ...Object.fromEntries(Object.entries(options.mcp ?? {}).filter(([, value]) => value !== undefined)),
    }

    let stored: Description | undefined = manifest ?? known
    for (const key of manifest?.mounts ?? []) {
      const { inner, outer } = unnest(stored as Description, key)
      this.#stored.set(key, inner)
      stored = outer
    }
    const found = select(stored ? fitted(stored, object) : reflect(object, origin, { ...options, name }), options)
    const fallback = typeof home?.description === 'string' ? home.description : ''
    this.#adopt({ ...found, description: options.description ?? (found.description || fallback) })
    for (const { path: keys } of this.model.shapes) {
      const inner = keys.reduce<unknown>(
        (parent, key) => (serviceBehind(parent) ? undefined : Reflect.get(Object(parent), key)),
        object,
      )
      this.#relay(serviceBehind<Host>(inner))
    }
  }

  get localSession(): Session {
    this.#localSession ??= memorySession()
    return this.#localSession
  }

  announce(change: Change): void {
    const changes = change.kind === 'resource' ? spellingsOf(change.uri).map((uri) => ({ ...change, uri })) : [change]
    for (const each of changes) this.#tell(each)
  }

  #tell(change: Change): void {
    for (const listener of this.#listeners) listener(change)
  }

  watch(listener: (change: Change) => void): () => void {
    this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }

  /** A service inside this one has its resources read through this one, so its news is this one's too. */
  #relay(inner: Host | undefined): void {
    if (inner !== this) inner?.watch((change) => this.#tell(change))
  }

  mount(key: string, object: object, origin: Origin): void {
    if (!/^[^\s./]+$/.test(key))
      throw new SetupError(`"${key}" cannot name a group. Use one word without dots or slashes.`)
    if (this.model.methods.some(({ steps }) => steps[0]?.key === key)) {
      throw new SetupError(`The service has a method or group named "${key}" already. Choose another name.`)
    }
    const inner =
      serviceBehind(object) ?? new ServiceHost(object, origin, { name: key }, undefined, this.#stored.get(key))
    this.#adopt(merge(this.#description, nest([key], inner.model)), key)
    this.mounts.set(key, serviceBehind(object) ? object : { [SERVICE]: inner })
    this.#relay(serviceBehind<Host>(object))
    const kinds = inner.model.methods.map((method) => `${mcpKindOf(method)}s` as const)
    for (const kind of new Set([...kinds, ...(this.mcp.asTools ? ['tools' as const] : [])])) this.announce({ kind })
  }

  #adopt(description: Description, mounted?: string): void {
    const off = PROTOCOLS.filter((protocol) => !this.protocols.includes(protocol))
    const definitions = description.methods.map((method) =>
      off.length > 0 ? { ...method, skip: [...new Set([...(method.skip ?? []), ...off])] } : method,
    )
    const diagnostics = [...description.diagnostics]
    const methods = assignAddresses(definitions, diagnostics)
    const { icons, groups, types, shapes, omitted } = description
    const mounts = [...this.mounts.keys(), ...(mounted ? [mounted] : [])]
    this.model = {
      ...this.#head,
      description: description.description,
      ...(icons && { icons }),
      methods,
      groups,
      mounts,
      types,
      shapes,
      omitted,
      diagnostics,
    }
    this.#description = description

    for (const { message, source } of loader()?.quiet ? [] : diagnostics) {
      const text = located(message, source)
      if (!this.#reported.has(text) && !(source && isThirdParty(source.file))) console.error(`warning: ${text}`)
      this.#reported.add(text)
    }
  }
}

/** A file's name, unless that says nothing, as `index.js` does. */
function nameOf(path: string | undefined, packageName?: string): string {
  if (!path) return 'service'
  const stem = basename(path).replace(/\.[^.]+$/, '')
  if (isThirdParty(path) && packageName) return packageName
  return stem === 'index' ? (packageName ?? basename(dirname(path))) : stem
}
