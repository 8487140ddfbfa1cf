import { type WebSocket, WebSocketServer } from 'ws'
import type { Arrival } from './arrival.js'

export const GOING_AWAY = 1001

/**
 * Makes a request a WebSocket, unless its handshake is bad. It has come as any request does, not by the server's
 * `upgrade` event: so every guard and outer middleware has seen it, and requests for other upgrades are left to Node.
 */
export function upgrade(
  { res }: Arrival,
  maxPayload: number,
  isSpoken: (name: string) => boolean,
  open: (socket: WebSocket) => void,
): void {
  const { req } = res
  const handleProtocols = (offered: Set<string>) => [...offered].find(isSpoken) ?? false
  // What follows is not for the HTTP parser.
  req.socket.removeAllListeners('data')
  new WebSocketServer({ noServer: true, clientTracking: false, maxPayload, handleProtocols }).handleUpgrade(
    req,
    req.socket,
    Buffer.alloc(0),
    (socket) =>
      // After an error, such as a message that is too large, ws closes the connection with the code for it.
      open(socket.on('error', () => {})),
  )
}
