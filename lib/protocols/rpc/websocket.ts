import { WebSocketServer } from 'ws'
import type { Arrival } from '../../call/arrival.js'
import type { Host } from '../../call/host.js'
import { Conversation } from './conversation.js'
import { INVALID_REQUEST, malformed } from './messages.js'

/**
 * Answers a GET to `/ws`. It comes as any request does, not by the server's `upgrade` event: so every guard and every
 * outer middleware has seen it, and requests for other upgrades are left to Node.
 */
export async function upgrade(host: Host, { res, visitor, endless }: Arrival): Promise<Response | undefined> {
  const { req, socket } = res
  if (req.headers.upgrade?.toLowerCase() !== 'websocket' || !socket) {
    const reply = malformed(INVALID_REQUEST, 'This path takes only a WebSocket. Post single requests to /rpc.')
    return Response.json(reply, { status: 426, headers: { upgrade: 'websocket' } })
  }
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: host.limits.size,
    // Never the one that holds a browser's token.
    handleProtocols: (offered) => [...offered].find((name) => !name.startsWith('bearer.')) ?? false,
  })
  // What follows is not for the HTTP parser.
  socket.removeAllListeners('data')
  server.handleUpgrade(req, socket, Buffer.alloc(0), (webSocket) => {
    const conversation = new Conversation(host, webSocket, visitor)
    endless(() => conversation.stop(), true)
  })
  return undefined
}
