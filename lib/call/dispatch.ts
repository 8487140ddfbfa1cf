import { classify } from '../model/classify.js'
import { serviceBehind, type Workings } from '../model/compose.js'
import { preview } from '../model/describe.js'
import { ServiceError } from '../model/errors.js'
import { argumentsOf, inputOn, type Method, type Protocol } from '../model/model.js'
import type { Limits, McpOptions } from '../model/options.js'
import type { Schema } from '../model/schema.js'
import { accept, type Given, gather, spread } from './arguments.js'
import type { Call, Context, Middleware } from './context.js'
import type { Session, Store } from './store.js'
import { iteratorOf, Stream } from './stream.js'

/** What calls are made on. */
export interface Host extends Workings {
  middleware: Middleware[]
  limits: Limits
  protocols: readonly Protocol[]
  mcp: McpOptions
  state: Store
  /** The session of a caller in this process. */
  localSession: Session
  announce(change: Change): void
  /** Gives the function that stops the watching. */
  watch(listener: (change: Change) => void): () => void
}

/** A list has changed, or one resource has. */
export type Change = { kind: 'tools' | 'prompts' | 'resources' } | { kind: 'resource'; uri: string }

const inputs = new WeakMap<Method, Map<string, Schema>>()

/** Kept, because validators are cached by the schema's identity. */
function inputOf(method: Method, protocol: string): Schema {
  const known = inputs.get(method) ?? new Map<string, Schema>()
  if (!known.has(protocol)) inputs.set(method, known.set(protocol, inputOn(protocol, method)))
  return known.get(protocol) as Schema
}

/**
 * The one way to a method: convert text, then middleware, validate, decode and invoke. Gives the method's own result,
 * or a `Stream`, and throws only ServiceErrors.
 */
export async function dispatch(host: Host, method: Method, given: Given, context: Context): Promise<unknown> {
  const translate = (error: unknown) => classify(error, method.throws)
  try {
    if (method.auth && context.remote) throw new ServiceError('unauthenticated', `${method.name} needs authentication.`)
    const input = inputOf(method, context.protocol)
    const call: Call = { name: method.name, method, args: gather(given, input, host.limits), context }
    const { object, middleware, start } = ownerOf(host, method)
    const result = await through(middleware, call, () =>
      invoke(object, start, call, accept(call.args, input, method.name)),
    )
    if (method.lookup && (result === undefined || result === null)) throw nothingFound(method)
    const source = iteratorOf(result, method.result === 'stream')
    return source ? new Stream(source, context.signal, translate) : result
  } catch (error) {
    throw translate(error)
  }
}

function through(middleware: Middleware[], call: Call, last: () => Promise<unknown>): Promise<unknown> {
  const next = async (index: number): Promise<unknown> => {
    const layer = middleware[index]
    return layer ? layer(call, () => next(index + 1)) : last()
  }
  return next(0)
}

/**
 * Calls a function beside a method that gives a list for it: its completions, or its instances. Such a list may tell as
 * much as the method does, so middleware can refuse it, though not replace it.
 */
export async function callHelper(
  host: Host,
  method: Method,
  key: string,
  args: unknown[],
  context: Context,
): Promise<unknown[]> {
  const { object, middleware } = ownerOf(host, method)
  let list: unknown = []
  await through(middleware, { name: method.name.replace(/[^.]*$/, () => key), method, args: {}, context }, async () => {
    list = await Reflect.apply(Reflect.get(object, key), object, args)
    return list
  })
  if (typeof list === 'object' && list && Symbol.iterator in list) return [...(list as Iterable<unknown>)]
  throw new TypeError(`${key} must give a list for ${method.name}, not ${preview(list)}.`)
}

const nothingFound = ({ name }: Method) => new ServiceError('not_found', `${name} found nothing for these arguments.`)

/** The object at the end of a method's groups, with the middleware of each service on the way. */
function ownerOf(host: Host, { steps }: Method): { object: object; middleware: Middleware[]; start: number } {
  let { object, middleware } = host
  let service: Host | undefined = host
  let start = 0
  for (const { key, parameters } of steps) {
    if (parameters) break
    const inner: object = service?.mounts.get(key) ?? Reflect.get(object, key)
    service = serviceBehind<Host>(inner)
    object = service?.object ?? inner
    if (service) middleware = [...middleware, ...service.middleware]
    start++
  }
  return { object, middleware, start }
}

/** Calls each method mount in turn, then the method on what the last one gave. */
async function invoke(
  object: object,
  start: number,
  { method, context }: Call,
  args: Record<string, unknown>,
): Promise<unknown> {
  let target: unknown = object
  for (const { key, parameters = [] } of method.steps.slice(start)) {
    if (target === undefined || target === null) throw nothingFound(method)
    const list = spread(parameters, args, context, () => argumentsOf(method.steps))
    target = await Reflect.apply(key ? Reflect.get(target, key) : target, key ? target : undefined, list)
  }
  return target
}
