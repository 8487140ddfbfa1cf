import type { Host } from './call/host.js'
import type { Guest } from './protocols/http/guests.js'
import type { McpOverHttp } from './protocols/mcp/http.js'

/** The protocols that share a service's HTTP server. Each is loaded when its first request comes. */
export function guestsOf(host: Host): { list(): Guest[]; close(): Promise<void> } {
  let loaded: Promise<McpOverHttp> | undefined
  const mcp = (verb: string, path: string, handler: 'streamable' | 'events' | 'message'): Guest => ({
    protocol: 'mcp',
    verb,
    path,
    async answer(arrival) {
      loaded ??= import('./protocols/mcp/http.js').then(({ McpOverHttp }) => new McpOverHttp(host))
      return (await loaded)[handler](arrival)
    },
  })
  const streamable = ['POST', 'GET', 'DELETE'].map((verb) => mcp(verb, '/mcp', 'streamable'))
  const older = [mcp('GET', '/sse', 'events'), mcp('POST', '/messages', 'message')]
  const rpc: Guest[] = [
    {
      protocol: 'rpc',
      verb: 'POST',
      path: '/rpc',
      answer: async (arrival) => (await import('./protocols/rpc/http.js')).answerPost(host, arrival),
    },
    {
      protocol: 'rpc',
      verb: 'GET',
      path: '/ws',
      answer: async (arrival) => (await import('./protocols/rpc/websocket.js')).upgrade(host, arrival),
    },
  ]
  return {
    list: () =>
      [...streamable, ...(host.mcp.sse ? older : []), ...rpc].filter(({ protocol }) =>
        host.protocols.includes(protocol),
      ),
    close: async () => (await loaded)?.close(),
  }
}
