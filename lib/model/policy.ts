import type { Definition, Method, Settings } from './model.js'
import { descendants } from './schema.js'
import { behaviourOf } from './verbs.js'

/** The tags that hold for every method of a group or a class. */
export const GROUP_TAGS = 'auth anonymous skip hidden cache rateLimit timeout serial isolate'.split(' ')

/** The diagnostics which say that something may be served that was meant to be kept back. */
export const LOST_GUARD = 'lost-guard'
export const LOST_COMMENTS = 'comments-lost'
export const isHazard = ({ code }: { code: string }) => code === LOST_GUARD || code === LOST_COMMENTS

/** The diagnostic which says that a caller can choose where an SDK's request goes. It is printed on a network. */
export const OPEN_ADDRESS = 'open-address'

export const takesStream = ({ input }: Definition) =>
  descendants(input).some((each) => each['x-type'] === 'AsyncIterable')

const isCacheable = (method: Settings | Definition) =>
  !('result' in method) || (method.result !== 'stream' && !takesStream(method) && behaviourOf(method).readonly)

/**
 * A method's settings under those of its group. What the group forbids stays forbidden. Its other policies fill in for
 * those that the method lacks, and its `@cache` is only for methods that read.
 */
export function inherit<T extends Settings>(outer: Settings, inner: T): T {
  const { hidden, anonymous, cache, rateLimit, timeout, serial, isolate } = outer
  const defaults = {
    anonymous,
    cache: cache && isCacheable(inner) ? cache : undefined,
    rateLimit,
    timeout,
    serial,
    isolate,
  }
  const both = (key: 'auth' | 'skip') => outer[key] && { [key]: [...new Set([...outer[key], ...(inner[key] ?? [])])] }
  const settings: T = {
    ...(hidden && { hidden }),
    ...Object.fromEntries(Object.entries(defaults).filter(([, value]) => value !== undefined)),
    ...inner,
    ...both('auth'),
    ...both('skip'),
  }
  if (settings.auth) delete settings.anonymous
  return settings
}

/** Whether a method has a tag that is enforced around it, once its arguments are valid. */
export const hasPolicies = ({ cache, rateLimit, timeout, serial, isolate }: Settings) =>
  Boolean(cache || rateLimit || timeout || isolate) || serial !== undefined

/** Whether a call holds a turn that others may be waiting for. */
export const takesTurns = ({ serial, isolate }: Settings) => serial !== undefined || isolate

/** Who may call a method across a network, in a few words. */
export function guardText({ auth, guarded, anonymous }: Method): string {
  if (auth?.length) return `scope ${auth.join(', ')}`
  return guarded ? 'token' : anonymous ? 'anonymous' : 'open'
}
