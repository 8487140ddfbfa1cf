import { asksForDocument } from '../lib/model/flags.js'
import { load, main } from './load.js'
import { checkFormatKeepsSelection, selectionFlags, shiftSelectionFlags } from './selection.js'
import type { Subcommand } from './subcommand.js'

export const run: Subcommand = {
  usage: 'run <module> [...args]',
  description: "Run a module's command line",
  flags: [],
  async action([module = '', ...words]) {
    const rest = [...words]
    const ambiguous = shiftSelectionFlags(rest)
    const service = await load(module, { mcp: rest[0] === '--mcp', document: asksForDocument(rest[0]), ambiguous })
    const args = ambiguous.every((flag) => selectionFlags.includes(flag)) ? rest : words
    checkFormatKeepsSelection(args.join(' ').match(/^--export[ =](\w+)/)?.[1])
    return main(service, module, args)
  },
}
