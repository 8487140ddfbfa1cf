// Lets people and agents read the files of one folder, and no others.
// Run it with: FOLDER=docs node files.js read-file api.md

import { readdir, readFile, realpath, stat } from 'node:fs/promises'
import { isAbsolute, relative, resolve, sep } from 'node:path'
import { expose, ServiceError } from 'jsdoc-expose'

const ROOT = await realpath(process.env.FOLDER ?? '.')
const LARGEST = 1024 * 1024

/**
 * The real path of something inside the folder. It is checked as written, so that nothing is learnt about what exists
 * outside, and again once links are followed.
 * @param {string} path
 */
async function inside(path) {
  const check = (/** @type {string} */ full) => {
    const way = relative(ROOT, full)
    if (way.split(sep)[0] === '..' || isAbsolute(way))
      throw new ServiceError('forbidden', `${path} is outside the folder.`)
    return full
  }
  const real = await realpath(check(resolve(ROOT, path))).catch(() => undefined)
  if (!real) throw new ServiceError('not_found', `There is no ${path}.`)
  return check(real)
}

/** The files of one folder, read-only. */
expose(
  {
    /**
     * List a folder. The names of the folders in it end with a slash.
     * @param {string} [path]
     * @returns {Promise<string[]>}
     */
    async listFiles(path = '.') {
      const folder = await inside(path)
      if (!(await stat(folder)).isDirectory()) throw new ServiceError('invalid_argument', `${path} is not a folder.`)
      return (await readdir(folder, { withFileTypes: true })).map(
        (entry) => entry.name + (entry.isDirectory() ? '/' : ''),
      )
    },

    /**
     * The text of a file.
     * @param {string} path - From the top of the folder.
     * @returns {Promise<string>}
     * @resource files:///{+path}
     */
    async readFile(path) {
      const file = await inside(path)
      const about = await stat(file)
      if (!about.isFile()) throw new ServiceError('invalid_argument', `${path} is not a file.`)
      if (about.size > LARGEST) throw new ServiceError('too_large', `${path} is larger than 1 MiB.`)
      return readFile(file, 'utf8')
    },
  },
  { mcp: { asTools: true } },
)
