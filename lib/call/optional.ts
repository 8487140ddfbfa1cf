import { createRequire } from 'node:module'
import { join } from 'node:path'
import { SetupError } from '../model/errors.js'

/** Loads a package that only some users need. `spec` is its name, with a version if the latest will not do. `wanted` is all to install with it. */
export function optional<T>(spec: string, user: string, wanted = spec): T {
  const name = spec.replace(/(?<=.)@.*/, '')
  // From the working folder too, for an `expose` command that is installed elsewhere.
  for (const from of [import.meta.url, join(process.cwd(), 'package.json')].filter(Boolean)) {
    const require = createRequire(from)
    try {
      require.resolve(name)
    } catch {
      continue
    }
    return require(name)
  }
  throw new SetupError(`${user} needs another package. Run "npm install ${wanted}".`)
}
