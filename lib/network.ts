import type { Host } from './call/host.js'
import type { Guest } from './protocols/http/guests.js'
import type { McpOverHttp } from './protocols/mcp/http.js'

/** The protocols that share a service's HTTP server. Each is loaded when its first request comes. */
export function guestsOf(host: Host) {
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
      answer: async (arrival) => (await import('./protocols/rpc/websocket.js')).answerGet(host, arrival),
    },
  ]
  const graphql = ['GET', 'POST'].map(
    (verb): Guest => ({
      protocol: 'graphql',
      verb,
      path: '/graphql',
      greets: true,
      refusal: ({ error: { message, ...extensions } }) => ({ errors: [{ message, extensions }] }),
      answer: async (arrival) => (await import('./protocols/graphql/http.js')).answer(host, arrival),
    }),
  )
  return {
    /** Loads the packages that a user has to install, so that a server does not start without them. */
    check: async () => void (host.protocols.includes('graphql') && (await import('./protocols/graphql/libraries.js'))),
    list: () =>
      [...streamable, ...(host.mcp.sse ? older : []), ...rpc, ...graphql].filter(({ protocol }) =>
        host.protocols.includes(protocol),
      ),
    close: async () => (await loaded)?.close(),
  }
}
