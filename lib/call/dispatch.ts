import { classify } from '../model/classify.js'
import { serviceBehind, type Workings } from '../model/compose.js'
import { ServiceError } from '../model/errors.js'
import { argumentsOf, inputOn, type Method } from '../model/model.js'
import type { Limits } from '../model/options.js'
import type { Schema } from '../model/schema.js'
import { accept, type Given, gather, spread } from './arguments.js'
import type { Call, Context, Middleware } from './context.js'
import { iteratorOf, Stream } from './stream.js'

/** What calls are made on. */
export interface Host extends Workings {
  middleware: Middleware[]
  limits: Limits
}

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
    const input = inputOf(method, context.protocol)
    const call: Call = { name: method.name, method, args: gather(given, input, host.limits), context }
    const { object, middleware, start } = ownerOf(host, method)
    const next = async (index: number): Promise<unknown> => {
      const layer = middleware[index]
      return layer
        ? layer(call, () => next(index + 1))
        : invoke(object, start, call, accept(call.args, input, method.name))
    }
    const result = await next(0)
    if (method.lookup && (result === undefined || result === null)) throw nothingFound(method)
    const source = iteratorOf(result, method.result === 'stream')
    return source ? new Stream(source, context.signal, translate) : result
  } catch (error) {
    throw translate(error)
  }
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
