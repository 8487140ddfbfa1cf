import { once } from 'node:events'
import { request } from 'node:http'

/** A request with full control of headers and bytes, which `fetch` does not give. An object body is sent as JSON. */
export async function send(url, { method, headers = {}, body } = {}) {
  const isJson = body !== undefined && typeof body !== 'string' && !Buffer.isBuffer(body)
  const payload = isJson ? JSON.stringify(body) : body
  const req = request(url, {
    method: method ?? (body === undefined ? 'GET' : 'POST'),
    headers: {
      ...(isJson && { 'content-type': 'application/json' }),
      ...(payload !== undefined && !headers['transfer-encoding'] && { 'content-length': Buffer.byteLength(payload) }),
      ...headers,
    },
  })
  return answerTo(req.end(payload))
}

export async function answerTo(req) {
  const [res] = await once(req, 'response')
  const bytes = Buffer.concat(await res.toArray())
  const text = bytes.toString()
  const isJson = res.headers['content-type']?.startsWith('application/json') && text
  return { status: res.statusCode, headers: res.headers, bytes, text, json: isJson ? JSON.parse(text) : undefined }
}

/** Serves a service for the length of a test, and gives a `send` that takes paths. */
export async function listening(t, service) {
  const { url, close } = await service.listen({ port: 0 })
  t.after(close)
  return Object.assign((path, options) => send(url + path, options), { url })
}
