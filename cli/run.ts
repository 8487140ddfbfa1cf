import { asksForDocument } from '../lib/model/flags.js'
import { load, main } from './load.js'
import type { Subcommand } from './subcommand.js'

export const run: Subcommand = {
  usage: 'run <module> [...args]',
  description: "Run a module's command line",
  flags: [],
  action: async ([module = '', ...args]) =>
    main(await load(module, { mcp: args[0] === '--mcp', document: asksForDocument(args[0]) }), module, args),
}
