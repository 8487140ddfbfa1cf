import { load, main } from './load.js'
import type { Subcommand } from './subcommand.js'

export const serve: Subcommand = {
  usage: 'serve <module>',
  description: 'Serve a module over HTTP',
  flags: [
    ['--port <port>', 'The port (default: PORT or 3000)'],
    ['--host <host>', 'The address to serve on (default: 127.0.0.1)'],
  ],
  async action([module = ''], flags) {
    const port = flags.has('port') ? `--serve=${flags.get('port')}` : '--serve'
    return main(await load(module), module, [port, ...(flags.has('host') ? [`--host=${flags.get('host')}`] : [])])
  },
}
