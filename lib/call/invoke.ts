import { ServiceError } from '../model/errors.js'
import { argumentsOf, type Method } from '../model/model.js'
import { spread } from './arguments.js'
import type { Host, Invoke, Place } from './host.js'
import { streamed } from './stream.js'

export const nothingFound = ({ name }: Method) =>
  new ServiceError('not_found', `${name} found nothing for these arguments.`)

/** The steps of a method that are inside its own service. */
const ownSteps = ({ depths }: Place, { steps }: Method) => steps.slice(depths.at(-1))

/** The object at the end of a method's groups. */
export function objectOf(place: Place, method: Method): object {
  const steps = ownSteps(place, method)
  const groups = steps.slice(
    0,
    steps.findIndex(({ parameters }) => parameters),
  )
  return groups.reduce((object, { key }) => Reflect.get(object, key), (place.services.at(-1) as Host).object)
}

/** Goes through a method's groups, calls each method mount in turn, then the method on what the last one gave. */
export function invokerOf(place: Place, method: Method): Invoke {
  const steps = ownSteps(place, method)
  const { object } = place.services.at(-1) as Host
  const taken = () => argumentsOf(method.steps)
  return async (args, context) => {
    let target: unknown = object
    for (const { key, parameters } of steps) {
      if (target === undefined || target === null) throw nothingFound(method)
      const member = key ? Reflect.get(target, key) : target
      target = parameters
        ? await Reflect.apply(member, key ? target : undefined, spread(parameters, args, context, taken))
        : member
    }
    return streamed(target, method.result === 'stream', context)
  }
}
