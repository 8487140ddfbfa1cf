import { type Definition, inputOn } from './model.js'
import { own, type Schema } from './schema.js'

/** What the two ends of a WebSocket tell each other about a call. JSON-RPC keeps `rpc.` for such extensions. */
export const RPC = {
  discover: 'rpc.discover',
  item: 'rpc.item',
  end: 'rpc.end',
  cancel: 'rpc.cancel',
  progress: 'rpc.progress',
  elicit: 'rpc.elicit',
} as const

/** A method's parameters on JSON-RPC, in order. One that is `{@in header}` is not among them, but read from there. */
export function paramsOf(method: Definition): { name: string; schema: Schema; required: boolean; isRest: boolean }[] {
  const { properties = {}, required = [] } = inputOn('rpc', method)
  const rest = method.steps.at(-1)?.parameters?.find(({ kind }) => kind === 'rest')
  return Object.entries(properties)
    .filter(([name]) => own(method.arguments, name)?.in !== 'header')
    .map(([name, schema]) => ({ name, schema, required: required.includes(name), isRest: Object(rest).name === name }))
}
