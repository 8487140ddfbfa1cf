import { once } from 'node:events'
import { WebSocket } from 'ws'

/**
 * A WebSocket to a service. `ask` resolves to a call's reply, with the `items` that came before it, and has the call's
 * `id`. Every message gathers in `heard`. A refused upgrade rejects with its `status` and `reply`.
 */
export async function conversation(url, { protocols, ...options } = {}) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws`, protocols, options)
  await new Promise((resolve, reject) => {
    socket.once('open', resolve).on('error', reject)
    socket.once('unexpected-response', async (_, res) => {
      const reply = JSON.parse(Buffer.concat(await res.toArray()))
      reject(Object.assign(new Error('Refused.'), { status: res.statusCode, headers: res.headers, reply }))
    })
  })
  const heard = []
  const calls = new Map()
  socket.on('message', (data) => {
    const message = JSON.parse(data)
    heard.push(message)
    if (message.method === 'rpc.item') calls.get(message.params.id)?.items.push(message.params.item)
    else if (!message.method) calls.get(message.id)?.resolve({ ...message, items: calls.get(message.id).items })
  })
  const send = (message) => socket.send(JSON.stringify({ jsonrpc: '2.0', ...message }))
  const tell = (method, params) => send({ method, params })
  const ask = (method, params) => {
    const id = `call-${calls.size}`
    send({ id, method, params })
    return Object.assign(new Promise((resolve) => calls.set(id, { resolve, items: [] })), { id })
  }
  const closed = once(socket, 'close').then(([code]) => code)
  return { socket, heard, send, tell, ask, closed, close: () => socket.close() ?? closed }
}
