import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { it } from 'node:test'
import { bodyParser } from '@koa/bodyparser'
import express from 'express'
import { expose } from 'jsdoc-expose'
import Koa from 'koa'
import service from '../../fixtures/cases.js'
import { send } from '../../support/http.js'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }

async function start(t, handler) {
  const server = createServer(handler).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.after(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}

const koa = (...before) => {
  const app = new Koa()
  for (const middleware of [...before, service.koa()]) app.use(middleware)
  return app.use((ctx) => ctx.path === '/own' && Object.assign(ctx, { body: 'theirs' })).callback()
}
const inExpress = (...before) =>
  express()
    .use([...before, service.callback()])
    .get('/own', (_, res) => res.send('theirs'))

for (const [title, make] of Object.entries({
  Koa: () => koa(),
  'Koa behind its body parser': () => koa(bodyParser()),
  Express: () => inExpress(),
  'Express behind its body parsers': () => inExpress(express.json(), express.urlencoded()),
  'Express behind its raw parser': () => inExpress(express.raw({ type: '*/*' })),
})) {
  it(`embeds in ${title}`, async (t) => {
    const url = await start(t, make())
    assert.equal((await send(`${url}/rpc/sum`, { body: { a: 1, b: 2 } })).json, 3)
    assert.equal((await send(`${url}/rpc/sum`, { body: 'a=1&b=2', headers: FORM })).json, 3)
    assert.equal((await send(`${url}/rpc/sum`, { body: '{"a":1}', headers: FORM })).json, 11)
    assert.equal(
      (await send(`${url}/rpc/sum`, { body: '{"a":1}', headers: { 'content-type': 'text/plain' } })).json,
      11,
    )
    assert.equal((await send(`${url}/rpc/sum`, { body: { a: '1' } })).status, 400)
    assert.equal((await send(`${url}/rpc/count`, { body: { to: 1 } })).text, 'data: {"n":1}\n\n')
    const own = await send(`${url}/own`)
    assert.deepEqual([own.status, own.text], [200, 'theirs'])
  })
}

it('lets outer Koa middleware see and change the response', async (t) => {
  const envelope = async (ctx, next) => {
    await next()
    ctx.body = { status: ctx.status, name: ctx.body.name }
  }
  assert.deepEqual((await send(`${await start(t, koa(envelope))}/users/007`)).json, { status: 200, name: 'Zoë' })
})

it('serves alone in node:http, and says where Express has mounted it', async (t) => {
  const alone = await start(t, service.callback())
  assert.equal((await send(`${alone}/users/007`)).json.name, 'Zoë')
  assert.equal((await send(`${alone}/own`)).json.error.code, 'not_found')
  const mounted = await start(t, express().use('/v1', service.callback()))
  assert.deepEqual((await send(`${mounted}/v1/openapi.json`)).json.servers, [{ url: '/v1' }])
})

it('answers HEAD on a server that refuses a body there, and a prefix with or without its slash', async (t) => {
  const root = expose({ getRoot: () => 'here' }, { prefix: '/v1', methods: { getRoot: { route: '/' } } })
  const server = createServer({ rejectNonStandardBodyWrites: true }, root.callback()).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.after(() => server.close())
  for (const path of ['/v1', '/v1/']) {
    const { status, headers } = await send(`http://127.0.0.1:${server.address().port}${path}`, { method: 'HEAD' })
    assert.deepEqual([status, headers['content-length']], [200, '6'])
  }
})
