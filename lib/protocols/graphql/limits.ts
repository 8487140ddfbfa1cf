import type { DocumentNode, SelectionSetNode } from 'graphql'
import { ServiceError } from '../../model/errors.js'
import type { Limits } from '../../model/options.js'

/** Validation takes time by the square of a document's length. Large values belong in variables. */
export const MOST_TOKENS = 5000

interface Measure {
  depth: number
  aliases: number
  fields: number
}

const NOTHING: Measure = { depth: 0, aliases: 0, fields: 0 }
/** With each fragment counted as often as it is used. */
const MOST_FIELDS = 10_000

/** Refuses a document that asks for too much, before anything else is done with it. */
export function checkSize({ definitions }: DocumentNode, limits: Limits): void {
  const fragments = new Map(
    definitions.flatMap((each) => (each.kind === 'FragmentDefinition' ? [[each.name.value, each.selectionSet]] : [])),
  )
  const known = new Map<SelectionSetNode, Measure>()

  function measure(set?: SelectionSetNode): Measure {
    if (!set || known.has(set)) return (set && known.get(set)) ?? NOTHING
    // Held meanwhile, so that a fragment that contains itself ends. Validation refuses it.
    known.set(set, NOTHING)
    const total = { ...NOTHING }
    for (const each of set.selections) {
      const inner = measure(each.kind === 'FragmentSpread' ? fragments.get(each.name.value) : each.selectionSet)
      const own = Number(each.kind === 'Field')
      total.depth = Math.max(total.depth, inner.depth + own)
      total.aliases += inner.aliases + Number(each.kind === 'Field' && each.alias !== undefined)
      total.fields += inner.fields + own
    }
    known.set(set, total)
    return total
  }

  for (const each of definitions) {
    const { depth, aliases, fields } = measure('selectionSet' in each ? each.selectionSet : undefined)
    const excess =
      (depth > limits.depth &&
        `is more than ${limits.depth} levels deep. Flatten it, or raise the option limits.depth`) ||
      (aliases > limits.batch &&
        `has more than ${limits.batch} aliases. Send fewer, or raise the option limits.batch`) ||
      (fields > MOST_FIELDS && `selects more than ${MOST_FIELDS} fields. Select fewer`)
    if (excess) throw new ServiceError('too_large', `The document ${excess}.`)
  }
}
