// Each question to the checker is a round trip to its process. The API remembers answers, so those that converting
// some types is going to need are asked for together.

import type { Type as TsType } from 'typescript/sync'
import { checkerSession } from './session.js'
import { isPlatformFile, typescript } from './typescript.js'

/** TypeScript has no type for a generator that yields both single requests and groups of them. */
// biome-ignore lint/suspicious/noExplicitAny: what is yielded and sent back is the API's own affair
type Questions = Generator<any, void, any>

const asked = new WeakSet<TsType>()

export function prefetch(types: readonly TsType[]): void {
  const all = types.filter(isNew)
  if (all.length > 1) checkerSession()?.batch(all.map(questionsAbout))
}

function isNew(type: TsType): boolean {
  const { TypeFlags } = typescript()
  if (!(type.flags & TypeFlags.StructuredType) || type.flags & TypeFlags.Boolean || asked.has(type)) return false
  asked.add(type)
  return true
}

function* questionsAbout(type: TsType): Questions {
  const { all } = typescript()
  const [symbol] = yield* all(type.getSymbol.gen(), type.getAliasSymbol.gen())
  if (type.isUnionType()) {
    const origin = yield* type.getOrigin.gen()
    const members = yield* (origin?.isUnionType() ? origin : type).getTypes.gen()
    yield* all(...members.filter(isNew).map(questionsAbout))
  } else if (symbol && !isPlatformFile(symbol.declarations[0]?.path ?? '')) {
    yield* all(
      type.getCallSignatures.gen(),
      type.getConstructSignatures.gen(),
      type.getProperties.gen(),
      type.getIndexInfos.gen(),
      type.getBaseTypes.gen(),
    )
  }
}
