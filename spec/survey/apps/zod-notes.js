import { expose } from 'jsdoc-expose'
import * as z from 'zod'

export const Note = z.object({
  title: z.string().min(1),
  tags: z.array(z.string()).max(5),
  pinned: z.boolean().optional(),
})
const Search = z.object({ text: z.string(), order: z.enum(['newest', 'oldest']).optional() })

/** @typedef {z.infer<typeof Note>} NoteData */

/** @type {NoteData[]} */
const notes = []

expose({
  /** @param {NoteData} note */
  add: (note) => notes.push(note),

  /**
   * @param {number} index
   * @param {Partial<NoteData>} changes
   */
  edit: (index, changes) => Object.assign(notes[index], changes),

  /** @param {z.infer<typeof Search>} search */
  find: (search) => notes.filter(({ title }) => title.includes(Search.parse(search).text)),
})
