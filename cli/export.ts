import { mkdir, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { FORMAT_NAMES, type Format } from '../lib/formats/index.js'
import { SetupError } from '../lib/model/errors.js'
import { print } from '../lib/protocols/cli/output.js'
import { load } from './load.js'
import type { Subcommand } from './subcommand.js'

export const exportCommand: Subcommand = {
  usage: 'export <format> <module>',
  description: `Describe a module as ${FORMAT_NAMES.join(', ')}`,
  flags: [['--out <path>', 'Write to a file, not to stdout']],
  async action([format, module = ''], flags) {
    const service = await load(module, { fromSource: format === 'manifest', document: true })
    const text = await service.export(format as Format)
    const out = flags.get('out')
    if (typeof out !== 'string') await print(text)
    else {
      await mkdir(dirname(out), { recursive: true })
        .then(() => writeFile(out, text))
        .catch((error) => Promise.reject(new SetupError(`Cannot write ${out}: ${error.message}`)))
    }
    return 0
  },
}
