/**
 * @typedef {object} Book
 * @property {string} title
 * @property {string[]} authors
 * @property {'paper' | 'audio'} [format]
 * @property {{ shelf: number, room?: string }} [place]
 */

/** @type {Book[]} */
const books = []

/**
 * Add a book.
 * @param {Book} book
 */
export const addBook = (book) => books.push(book)

/**
 * @param {object} query
 * @param {string} query.text
 * @param {number} [query.limit]
 */
export function search({ text, limit = 10 }) {
  return books.filter(({ title }) => title.includes(text)).slice(0, limit)
}

/**
 * @param {string} title
 * @param {Date} until
 * @param {?string} reader
 */
export const lend = (title, until, reader) => ({ title, until, reader })

/** @param {...number} fines */
export const total = (...fines) => fines.reduce((sum, fine) => sum + fine, 0)

/**
 * @param {Map<string, number>} counts
 * @param {Set<string>} [ignored]
 */
export const stocktake = (counts, ignored) => [...counts.keys()].filter((title) => !ignored?.has(title))

/**
 * @param {bigint} isbn
 * @param {Uint8Array} image
 */
export const setCover = (isbn, image) => `${isbn}: ${image.length} bytes`

/** @type {(field: keyof Book, descending?: boolean) => string} */
export const orderBy = (field, descending) => `${field} ${descending ? 'desc' : 'asc'}`
