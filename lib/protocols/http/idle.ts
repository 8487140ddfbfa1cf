import type { Server } from 'node:http'
import type { Socket } from 'node:net'

/** Longer than load balancers keep an idle connection, so that it is they who close it. */
const IDLE = 72_000

/**
 * Closes connections that have been idle for one to two times `IDLE`. Node's own `keepAliveTimeout` makes a timer for
 * each request, which is a twentieth of what a small one costs.
 */
export function closeWhenIdle(server: Server): void {
  /** With the bytes that had passed when each was last seen idle. */
  const sockets = new Map<Socket, number | undefined>()
  server.keepAliveTimeout = 0
  server.on('connection', (socket) =>
    sockets.set(
      socket.once('close', () => sockets.delete(socket)),
      undefined,
    ),
  )
  const timer = setInterval(() => {
    for (const [socket, before] of sockets) {
      // Node sets it to null once a response is done. Until a first request, its `headersTimeout` is in charge.
      const bytes = Reflect.get(socket, '_httpMessage') === null ? socket.bytesRead + socket.bytesWritten : undefined
      if (bytes !== undefined && bytes === before) socket.destroy()
      else sockets.set(socket, bytes)
    }
  }, IDLE).unref()
  server.once('close', () => clearInterval(timer))
}
