// Lets people and agents look into a SQLite database, but not change it. Needs: npm install node-sqlite3-wasm
// Run it with: DATABASE=shop.db node sqlite.js query "select * from orders"

import { expose, ServiceError } from 'jsdoc-expose'
import sqlite from 'node-sqlite3-wasm'

/** @typedef {Record<string, unknown>} Row */

/**
 * Runs one statement on a read-only connection of its own, so that nothing that it sets can outlive it.
 * @param {string} sql
 * @param {(string | number | null)[]} values
 * @param {number} limit
 * @returns {Row[]}
 */
function select(sql, values = [], limit = 1000) {
  if (!process.env.DATABASE) throw new ServiceError('unavailable', 'Set DATABASE to the path of a SQLite file.')
  const db = new sqlite.Database(process.env.DATABASE, { readOnly: true })
  try {
    // As a subquery it can only be a query: no ATTACH, PRAGMA or VACUUM INTO.
    return db.all(`select * from (\n${sql.replace(/;\s*$/, '')}\n) limit ${limit}`, values).slice(0, limit)
  } catch (error) {
    throw new ServiceError('invalid_argument', `${/** @type {Error} */ (error).message}. Give one SELECT statement.`)
  } finally {
    db.close()
  }
}

const tables = () => select("select name, sql from sqlite_schema where type in ('table', 'view') order by name")

/** A SQLite database, read-only. Read its schema first. */
expose({
  /**
   * The CREATE statements of all tables and views.
   * @returns {string}
   * @resource sqlite://schema
   * @mimeType application/sql
   */
  getSchema: () =>
    tables()
      .map(({ sql }) => `${sql};`)
      .join('\n'),

  /**
   * The first rows of a table.
   * @param {string} name - {@complete _complete}
   * @returns {Row[] | undefined}
   * @resource sqlite://tables/{name}
   * @instances _names
   * @route GET /tables/{name}
   */
  getTable(name) {
    return this._names().includes(name) ? select(`select * from "${name.replaceAll('"', '""')}"`, [], 20) : undefined
  },

  /**
   * Run a SELECT statement.
   * @param {string} sql - With a ? for each value.
   * @param {(string | number | null)[]} [values]
   * @param {number} [limit] - The most rows to give. {@integer} {@minimum 1} {@maximum 1000}
   * @returns {Row[]}
   * @readonly
   */
  query: (sql, values, limit = 100) => select(sql, values, limit),

  _names: () => tables().map(({ name }) => String(name)),

  /** @param {string} typed */
  _complete(typed) {
    return this._names().filter((name) => name.startsWith(typed))
  },
})
