import type { Host } from './call/dispatch.js'
import type { Guest } from './protocols/http/guests.js'
import type { McpOverHttp } from './protocols/mcp/http.js'

/** The protocols that share a service's HTTP server. Each is loaded when its first request comes. */
export function guestsOf(host: Host): { guests: Guest[]; close(): Promise<void> } {
  let loaded: Promise<McpOverHttp> | undefined
  const mcp = () => {
    loaded ??= import('./protocols/mcp/http.js').then(({ McpOverHttp }) => new McpOverHttp(host))
    return loaded
  }
  const streamable = ['POST', 'GET', 'DELETE'].map(
    (verb): Guest => ({
      verb,
      path: '/mcp',
      answer: async (request, body, res) => (await mcp()).streamable(request, body, res),
    }),
  )
  const older: Guest[] = [
    { verb: 'GET', path: '/sse', answer: async (_, __, res, base) => (await mcp()).events(`${base}/messages`, res) },
    {
      verb: 'POST',
      path: '/messages',
      answer: async (request, body, res) => (await mcp()).message(request, body, res),
    },
  ]
  return {
    guests: host.protocols.includes('mcp') ? [...streamable, ...(host.mcp.sse ? older : [])] : [],
    close: async () => (await loaded)?.close(),
  }
}
