import assert from 'node:assert/strict'
import { once } from 'node:events'
import { request } from 'node:http'
import { connect } from 'node:net'
import { it } from 'node:test'
import { gzipSync } from 'node:zlib'
import { expose } from 'jsdoc-expose'
import { answerTo, listening } from '../../support/http.js'
import { eventually, node, serve } from '../../support/process.js'
import { fixture } from '../../support/project.js'

const object = { measure: (value) => JSON.stringify(value).length }
const service = expose(object)
const nested = (depth) => `{"value":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`

it('refuses a foreign Host or Origin on loopback', async (t) => {
  const send = await listening(t, service)
  assert.match(send.url, /^http:\/\/127\.0\.0\.1:\d+$/)
  const statusFor = async (headers) => (await send('/health', { headers })).status
  for (const host of ['site.example', 'localhost.site.example', '127.0.0.1.site.example', 'site.example@localhost']) {
    assert.equal(await statusFor({ host }), 403, host)
  }
  for (const origin of ['https://site.example', 'null']) assert.equal(await statusFor({ origin }), 403, origin)
  for (const host of ['localhost:1', '[::1]:1'])
    assert.equal(await statusFor({ host, origin: `http://${host}` }), 200, host)
})

for (const [title, headers, start] of [
  ['declares too many bytes', { 'content-length': 11 * 2 ** 20 }, '{'],
  ['streams too many bytes', {}, `{"value":"${'x'.repeat(10 * 2 ** 20)}`],
  ['nests too deeply', {}, '['.repeat(65)],
  ['inflates to too many bytes', { 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(50 * 2 ** 20, ' '))],
]) {
  it(`refuses a request that ${title} before it has ended, and serves the next`, async (t) => {
    const send = await listening(t, service)
    const req = request(`${send.url}/rpc/measure`, { method: 'POST', headers })
    req.write(start)
    const { status, json } = await answerTo(req)
    req.destroy()
    assert.deepEqual([status, json.error.code], [413, 'too_large'])
    assert.match(json.error.message, /raise the option limits\./)
    assert.equal((await send('/rpc/measure', { body: { value: 1 } })).json, 1)
  })
}

it('lets a client that sends it all read the refusal', async (t) => {
  const { url } = await listening(t, service)
  const response = await fetch(`${url}/rpc/measure`, { method: 'POST', body: 'x'.repeat(30 * 2 ** 20) })
  assert.equal(response.status, 413)
})

it('allows what is exactly at the limits, which can be changed', async (t) => {
  const send = await listening(t, service)
  assert.equal((await send('/rpc/measure', { body: nested(64) })).status, 200)
  assert.equal((await send('/rpc/measure', { body: nested(65) })).status, 413)
  assert.equal((await send('/rpc/measure', { body: { value: `"${'['.repeat(100)}` } })).status, 200)
  assert.equal((await send(`/rpc/measure?value=${'['.repeat(99)}${']'.repeat(99)}`, { method: 'POST' })).status, 413)
  assert.equal((await send(`/rpc/measure?value${'.a'.repeat(99)}=1`, { method: 'POST' })).status, 413)

  const small = await listening(t, expose(object, { limits: { size: 300, depth: 100 } }))
  assert.equal((await small('/rpc/measure', { body: nested(100).padEnd(300) })).status, 200)
  assert.equal((await small('/rpc/measure', { body: nested(100).padEnd(301) })).status, 413)
})

it('says in one line that a port is taken, and reads PORT', async (t) => {
  const server = await serve([fixture('cases.js'), '--serve'], { env: { PORT: '0' } })
  t.after(server.stop)
  const { port } = new URL(server.url)
  assert.notEqual(port, '3000')
  const { code, stderr } = await node([fixture('cases.js'), '--serve', port])
  assert.deepEqual(
    [code, stderr],
    [1, `error: Port ${port} on 127.0.0.1 is already in use. Stop what uses it, or choose another port.\n`],
  )
})

it('finishes a call in flight when it closes', async (t) => {
  let closed
  const slow = expose({
    async work() {
      closed = slow.close()
      return new Promise((resolve) => setTimeout(resolve, 100, 'done'))
    },
  })
  assert.equal((await (await listening(t, slow))('/rpc/work', { method: 'POST' })).json, 'done')
  await closed
})

it('closes a connection that stays idle, and none that has a call in flight', async (t) => {
  t.mock.timers.enable({ apis: ['setInterval'] })
  let release
  const { url } = await listening(
    t,
    expose({
      getSlow: () =>
        new Promise((resolve) => {
          release = resolve
        }),
    }),
  )
  const [idle, busy] = ['health', 'slow'].map((path) => {
    const socket = connect(new URL(url).port, '127.0.0.1')
    socket.write(`GET /${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`)
    return socket
  })
  await Promise.all([once(idle, 'data'), eventually(() => release)])
  t.mock.timers.tick(72_000)
  idle.write('GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n')
  await once(idle, 'data')
  for (const _ of [1, 2]) t.mock.timers.tick(72_000)
  await once(idle, 'close')
  release('done')
  assert.match(String(await once(busy, 'data')), /"done"$/)
  busy.destroy()
})
