import { serve } from './serve.js'
import type { Subcommand } from './subcommand.js'

export const dev: Subcommand = {
  usage: 'dev <module>',
  description: 'Serve a module, log each call, and restart when it changes',
  flags: serve.flags,
  action: async ([module = ''], flags) => (await import('./supervisor.js')).supervise(module, flags),
}
