import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Host } from '../../call/dispatch.js'
import { SetupError } from '../../model/errors.js'
import type { Address, Listening } from '../../model/options.js'
import { handlerOf } from './app.js'
import { isLoopback, localOnly } from './guard.js'
import type { Guest } from './guests.js'

/** How long calls in flight get to finish once the server is closing. */
const DEADLINE = 5000

const MENDS: Record<string, (port: number, host: string) => string> = {
  EADDRINUSE: (port, host) => `Port ${port} on ${host} is already in use. Stop what uses it, or choose another port.`,
  EACCES: (port) => `Port ${port} needs more rights. Choose one from 1024 up.`,
  EADDRNOTAVAIL: (_, host) => `${host} is not an address of this machine. Choose another host.`,
  ENOTFOUND: (_, host) => `The host ${host} is not known. Choose another.`,
}

export async function listen(host: Host, guests: Guest[], address: Address): Promise<Listening> {
  const given = address.port ?? (process.env.PORT || 3000)
  const port = Number(given)
  if (!/^\d+$/.test(String(given)) || port > 65_535)
    throw new SetupError(`"${given}" is not a port. Give a number from 0 to 65535.`)
  const name = address.host || '127.0.0.1'

  const server = createServer()
  try {
    await once(server.listen(port, name), 'listening')
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException
    throw new SetupError(MENDS[code]?.(port, name) ?? `Cannot listen on ${name}:${port}: ${message}`)
  }
  const bound = server.address() as AddressInfo
  const handle = handlerOf(host, guests, ...(isLoopback(bound.address) ? [localOnly(name)] : []))
  const open = new Set<ServerResponse>()
  server.on('request', (req, res) => {
    open.add(res.once('close', () => open.delete(res)))
    handle(req, res)
  })

  let closed: Promise<void> | undefined
  const close = async () => {
    const sweep = () => {
      // A stream may never end by itself.
      for (const res of open) if (res.headersSent && !res.writableEnded) res.destroy()
      server.closeIdleConnections()
    }
    const timers = [setInterval(sweep, 20), setTimeout(() => server.closeAllConnections(), DEADLINE)]
    await once(server.close(), 'close')
    for (const timer of timers) clearTimeout(timer)
  }
  const shown = { '0.0.0.0': '127.0.0.1', '::': '::1' }[name] ?? name
  return {
    url: `http://${shown.includes(':') ? `[${shown}]` : shown}:${bound.port}`,
    close() {
      closed ??= close()
      return closed
    },
  }
}
