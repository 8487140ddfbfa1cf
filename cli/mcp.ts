import { load } from './load.js'
import type { Subcommand } from './subcommand.js'

export const mcp: Subcommand = {
  usage: 'mcp <module>',
  description: 'Serve a module to an MCP client on stdin and stdout',
  flags: [],
  async action([module = '']) {
    await (await load(module, { mcp: true })).mcp()
    return undefined
  },
}
