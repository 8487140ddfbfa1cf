import assert from 'node:assert/strict'
import { once } from 'node:events'
import { get } from 'node:http'
import { it } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js'
import express from 'express'
import { expose, ServiceError } from 'jsdoc-expose'
import { clientOf } from '../../support/clients.js'
import { listening, send } from '../../support/http.js'

const object = {
  ping: () => 'pong',
  ask: async (ctx) => (await ctx.elicit('Sure?')).action,
  sessionId: (ctx) => ctx.session.id,
  /** @resource notes://{id}
   * @instances _ids */
  note: (id) => id,
  _ids: () => ['a'],
  /** @prompt */
  greet: () => 'Hello.',
}
const ACCEPT = { accept: 'application/json, text/event-stream' }
const YES = { 'elicitation/create': () => ({ action: 'accept', content: {} }) }
const PING = { jsonrpc: '2.0', id: 1, method: 'ping' }
const INITIALIZE = {
  ...PING,
  method: 'initialize',
  params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'a', version: '0' } },
}

async function server(t, options) {
  const service = expose(object, options)
  const request = await listening(t, service)
  t.after(service.close)
  const post = (body, id, headers) =>
    request('/mcp', { body, headers: { ...ACCEPT, ...(id && { 'mcp-session-id': id }), ...headers } })
  const open = async () => (await post(INITIALIZE)).headers['mcp-session-id']
  const connect = async (target = `${request.url}/mcp`, version = '1.x') => {
    const client = await clientOf(version, target, YES)
    t.after(() => client.close())
    return client
  }
  return { service, request, post, open, connect, alive: async (id) => (await post(PING, id)).status === 200 }
}

it('gives each client a session, which DELETE ends', async (t) => {
  const { request, post, open, connect, alive } = await server(t)
  const clients = [await connect(), await connect()]
  assert.deepEqual(
    await Promise.all(clients.map((client) => client.value('sessionId'))),
    clients.map((client) => client.transport.sessionId),
  )
  const id = await open()
  assert.deepEqual([await alive(id), (await post(PING)).status], [true, 400])
  assert.equal((await request('/mcp', { method: 'DELETE', headers: { 'mcp-session-id': id } })).status, 200)
  assert.equal((await post(PING, id)).status, 404)
})

it('ends an idle session, but not one that is listening', async (t) => {
  const { request, open, alive } = await server(t, { mcp: { sessionTimeout: 500 } })
  const listener = await open()
  const [stream] = await once(
    get(`${request.url}/mcp`, { headers: { ...ACCEPT, 'mcp-session-id': listener } }),
    'response',
  )
  const idle = await open()
  await delay(700)
  assert.deepEqual([await alive(idle), await alive(listener)], [false, true])
  stream.destroy()
})

it('makes room by ending the longest idle session, and refuses when all are busy', async (t) => {
  const { request, post, open, alive } = await server(t, { mcp: { maxSessions: 2 } })
  const [first, second] = [await open(), await open()]
  await alive(first)
  const third = await open()
  assert.deepEqual([await alive(first), await alive(second), await alive(third)], [true, false, true])
  const streams = await Promise.all(
    [first, third].map((id) =>
      once(get(`${request.url}/mcp`, { headers: { ...ACCEPT, 'mcp-session-id': id } }), 'response'),
    ),
  )
  const refused = await post(INITIALIZE)
  assert.deepEqual([refused.status, /mcp\.maxSessions/.test(refused.text)], [503, true])
  for (const [stream] of streams) stream.destroy()
})

it('serves without sessions, and says at once what that rules out', async (t) => {
  const { request, connect, alive } = await server(t, { mcp: { stateless: true } })
  const client = await connect()
  assert.deepEqual([client.transport.sessionId, await alive(), (await request('/mcp')).status], [undefined, true, 405])
  assert.deepEqual(await Promise.all(['ping', 'ask', 'sessionId'].map((name) => client.value(name))), [
    'pong',
    'unimplemented',
    'unimplemented',
  ])
  assert.equal(await (await connect(undefined, 'pinned')).value('ask'), 'accept')
})

it('serves the older transport only when asked', async (t) => {
  assert.equal((await (await server(t)).request('/sse')).status, 404)
  const { request, connect } = await server(t, { prefix: '/api', mcp: { sse: true } })
  const client = await connect(new SSEClientTransport(new URL(`${request.url}/api/sse`)))
  assert.deepEqual([await client.value('ping'), await client.value('ask')], ['pong', 'accept'])
  assert.equal((await request('/api/messages?sessionId=x', { body: PING })).status, 404)
})

it('refuses bad requests as JSON-RPC, and goes on', async (t) => {
  const { post, open, alive } = await server(t, { limits: { size: 10_000 } })
  const id = await open()
  for (const [body, status, code] of [
    ['{oops', 400, -32700],
    ['x'.repeat(10_001), 413, -32004],
    ['['.repeat(100), 413, -32004],
    [Array(101).fill(PING), 413, -32004],
    [{ hello: 1 }, 400, -32700],
  ]) {
    const { status: given, json } = await post(body, id, { 'content-type': 'application/json' })
    assert.deepEqual([given, json.error.code], [status, code])
  }
  assert.equal(await alive(id), true)
})

it('is served behind Express, and refuses another site there too', async (t) => {
  const { service, connect } = await server(t)
  const outer = express().use(express.json()).use('/v1', service.callback()).listen(0, '127.0.0.1')
  await once(outer, 'listening')
  t.after(() => outer.close().closeAllConnections())
  const url = `http://127.0.0.1:${outer.address().port}/v1/mcp`
  for (const version of ['1.x', 'pinned']) assert.equal(await (await connect(url, version)).value('ask'), 'accept')
  assert.equal(
    (await send(url, { body: INITIALIZE, headers: { ...ACCEPT, origin: 'https://site.example' } })).status,
    403,
  )
})

it('follows the protocols option', async (t) => {
  assert.equal((await (await server(t, { protocols: ['http'] })).post(INITIALIZE)).status, 404)
  const { request, connect } = await server(t, { protocols: ['mcp'] })
  assert.deepEqual(
    [await (await connect()).value('ping'), (await request('/rpc/ping', { method: 'POST' })).status],
    ['pong', 404],
  )
})

it('pages its lists, and offers resources and prompts as tools on request', async (t) => {
  const client = await (await server(t, { mcp: { pageSize: 3, asTools: true } })).connect()
  const first = await client.listTools()
  const second = await client.listTools({ cursor: first.nextCursor })
  assert.deepEqual(
    [first.tools.length, second.tools.map(({ name }) => name), second.nextCursor],
    [3, ['note', 'greet'], undefined],
  )
  assert.deepEqual([await client.value('note', { id: 'x' }), await client.value('greet')], ['x', 'Hello.'])
  await assert.rejects(client.listTools({ cursor: 'junk' }), { code: -32602 })
})

it('lets middleware refuse resources, prompts and the listing of instances', async (t) => {
  const { service, connect } = await server(t)
  service.use(() => Promise.reject(new ServiceError('forbidden', 'No.')))
  const client = await connect()
  for (const attempt of [
    () => client.readResource({ uri: 'notes://a' }),
    () => client.getPrompt({ name: 'greet' }),
    () => client.listResources(),
  ]) {
    await assert.rejects(attempt, { code: -32001 })
  }
})
