import { type Type, union } from '../types/type.js'
import type { Param } from './signature.js'

/**
 * One parameter list for several overloads, and each overload under that list's names. They are lined up by name when
 * each is the longest with some parameters taken out, as in `range(end)` and `range(start, end)`; else by position.
 */
export function mergeOverloads(all: Param[][]): { merged: Param[]; variants: Param[][] } {
  const longest = all.reduce((a, b) => (b.length > a.length ? b : a))
  const lists = all.filter((list) => list.every((param, index) => param.rest === longest[index]?.rest))
  const names = longest.map(({ ownName }) => ownName)
  const placesOf = (list: Param[]) => list.map(({ ownName }) => (ownName ? names.indexOf(ownName) : -1))
  const ascends = (places: number[]) => places.every((place, index) => place > (places[index - 1] ?? -1))
  const hasGap = (places: number[]) => places.some((place, index) => place !== index)
  const byName = lists.map(placesOf).every(ascends) && lists.map(placesOf).some(hasGap)
  const rows = lists.map((list) => longest.map((_, index) => list[byName ? placesOf(list).indexOf(index) : index]))

  const merged = longest.map((lead, index): Param => {
    const column = rows.flatMap((row) => row[index] ?? [])
    return {
      ...lead,
      name: byName ? lead.ownName : lead.name,
      type: column.every(({ type }) => type) ? union(column.map(({ type }) => type as Type)) : undefined,
      optional: column.length < rows.length || column.some(({ optional }) => optional),
      note: [lead, ...column].find(({ note }) => note.text)?.note ?? lead.note,
      closesUp: rows.some((row) => !row[index] && row.slice(index).some(Boolean)),
    }
  })
  const variants = rows.map((row) =>
    row.flatMap((param, index) =>
      param ? { ...param, name: merged[index]?.name, pattern: merged[index]?.pattern } : [],
    ),
  )
  return { merged, variants }
}
