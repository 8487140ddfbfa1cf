import { resolve } from 'node:path'
import { isSetupError } from '../lib/model/errors.js'
import type { Model } from '../lib/model/model.js'
import { usageError } from '../lib/protocols/cli/parse.js'
import { print } from '../lib/protocols/cli/stdio.js'
import { readManifest } from '../lib/reflect/manifest.js'
import { load } from './load.js'
import type { Subcommand } from './subcommand.js'

const isManifest = (path: string) => /\.json$/i.test(path)

/** Exit 1 means a breaking change, so what cannot be read has another code. */
async function modelOf(module: string): Promise<Model> {
  try {
    return isManifest(module) ? readManifest(resolve(module)) : (await load(module, { document: true })).model
  } catch (error) {
    throw usageError(isSetupError(error) ? error.message : `${module} cannot be loaded: ${error}`)
  }
}

export const diff: Subcommand = {
  usage: 'diff <old> <new>',
  description: 'List the changes between two modules or manifests, and exit with 1 if one is breaking',
  flags: [
    ['--json', 'Print the changes as JSON'],
    ['--ignore-numbers', 'Do not count a change for Protocol Buffers alone as breaking'],
  ],
  async action([old = '', current = ''], flags) {
    const { changelog, changesBetween } = await import('../lib/formats/changes.js')
    const { printable } = await import('../lib/protocols/cli/terminal.js')
    const [before, after] = [await modelOf(old), await modelOf(current)]
    const changes = changesBetween(before, after, {
      hasOptions: ![old, current].some(isManifest),
      hasNumbers: !flags.get('ignore-numbers'),
    })
    await print(
      flags.get('json') ? `${JSON.stringify(changes, null, 2)}\n` : printable(changelog(before, after, changes)),
    )
    return changes.some(({ isBreaking }) => isBreaking) ? 1 : 0
  },
}
