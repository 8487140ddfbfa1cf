import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:http2'
import { createConnection } from 'node:net'
import { after, before, describe, it } from 'node:test'
import { promisify } from 'node:util'
import { bodyParser } from '@koa/bodyparser'
import Koa from 'koa'
import awkward from '../fixtures/awkward.js'
import { connectClient, grpcClient, metadataOf, reflected } from '../support/grpc.js'
import { listening, send } from '../support/http.js'
import { eventually } from '../support/process.js'
import { serviceOf } from '../support/project.js'

const make = (options = '') =>
  serviceOf(`
  import { once } from 'node:events'
  const seen = { aborted: 0, closed: 0, pulled: 0, waiting: 0 }
  export default Object.assign(expose({
    /** @param {number} a @param {integer} [b] @returns {number} @readonly */
    sum: (a, b = 10) => a + b,
    /** @param {string} tenant - {@in header} @param {import('jsdoc-expose').Context} ctx @returns {string} */
    who: (tenant, ctx) => [tenant, ctx.headers['x-trace'], ctx.protocol, ctx.remote].join(),
    /** @param {string[]} [tags] @param {'a' | 'b'} [mode] @returns {string} */
    options: (tags, mode) => JSON.stringify({ tags, mode }),
    async wait(ctx) { seen.waiting++; await once(ctx.signal, 'abort'); seen.aborted++; await new Promise(() => {}) },
    /** @returns {Promise<string>} */
    async slow() { seen.waiting++; await new Promise((done) => setTimeout(done, 300)); return 'done' },
    /** @returns {void} */
    watch(ctx) { ctx.signal.addEventListener('abort', () => seen.aborted++) },
    /** @returns {AsyncGenerator<string>} */
    async *endless() { try { for (;;) yield \`\${seen.pulled++}\`.padEnd(10_000) } finally { seen.closed++ } },
    /** @returns {AsyncGenerator<integer>} */
    async *failing() { yield 1; throw new ServiceError('too_large', 'é'.repeat(9000), { most: 1 }) },
    /** @returns {number} */
    liar: () => 'text',
    /** @hidden */
    secret: () => 'served',
    /** @skip http */
    local: () => 1,
  }, { name: 'calc', protocols: 'all', limits: { size: 2000, shutdown: 2000 }, ${options} }), { seen })`)

async function stock(t, service) {
  const { url } = await listening(t, service)
  const client = grpcClient(url, await service.export('proto'))
  t.after(() => client.close())
  return { url, client, call: (name, ...args) => promisify(client[name]).apply(client, args) }
}

describe('a stock client, built from the exported .proto', () => {
  it('calls, with metadata in the context and without the prefix', async (t) => {
    const { call } = await stock(t, await make("prefix: '/api'"))
    assert.deepEqual(await call('sum', { a: 1.5 }), { result: 11.5 })
    assert.deepEqual(await call('sum', { b: 0 }), {})
    assert.deepEqual(await call('who', {}, metadataOf({ tenant: 't', 'x-trace': '7' })), { result: 't,7,grpc,true' })
    assert.deepEqual(await call('options', { tags: [] }), { result: '{}' })
    assert.deepEqual(await call('options', { tags: ['x'], mode: 2 }), { result: '{"tags":["x"],"mode":"b"}' })
    await assert.rejects(call('options', { mode: 7 }), { code: 3, details: /mode: expected/ })
    await assert.rejects(call('sum', { a: 1, b: '9007199254740993' }), { code: 3, details: /below 2\^53/ })
    await assert.rejects(call('options', { tags: ['x'.repeat(3000)] }), { code: 8 })
  })

  it('is told of a deadline, which aborts the signal as a finished call does not', async (t) => {
    const service = await make()
    const { call, client } = await stock(t, service)
    await call('watch', {})
    await assert.rejects(call('wait', {}, { deadline: Date.now() + 300 }), { code: 4 })
    await eventually(() => service.seen.aborted === 1)
    const pending = client.wait({}, () => {})
    await eventually(() => service.seen.waiting === 2)
    pending.cancel()
    await eventually(() => service.seen.aborted === 2)
  })

  it('holds a stream back, and ends it by cancelling', async (t) => {
    const service = await make()
    const { call, client } = await stock(t, service)
    const log = t.mock.method(console, 'error')
    const stream = client.endless({}).on('error', () => {})
    await once(stream, 'readable')
    let pulled
    await eventually(async () => {
      pulled = service.seen.pulled
      await call('slow', {})
      return service.seen.pulled === pulled || pulled > 20_000
    })
    assert.ok(pulled < 20_000)
    stream.cancel()
    await eventually(() => service.seen.closed === 1)
    await call('sum', {})
    assert.equal(log.mock.callCount(), 0)
  })

  it('gets the items of a stream before its error, which is cut to fit a header', async (t) => {
    const stream = (await stock(t, await make())).client.failing({})
    const items = []
    const [error] = await once(
      stream.on('data', (item) => items.push(item)),
      'error',
    )
    assert.deepEqual([items, error.code, error.details], [[{ result: 1 }], 8, 'é'.repeat(500)])
    assert.deepEqual(error.metadata.get('error-code'), ['too_large'])
  })

  it('gets an internal error for a result that no message can hold', async (t) => {
    const log = t.mock.method(console, 'error', () => {})
    await assert.rejects((await stock(t, await make())).call('liar', {}), { code: 13, details: /Request id/ })
    assert.match(String(log.mock.calls[0].arguments), /contradicts its @returns/)
  })

  it('finishes its call when the server stops, and its stream is ended', async (t) => {
    const service = await make()
    const { call, client } = await stock(t, service)
    const stream = client.endless({}).resume()
    await once(stream, 'data')
    const [slow, ended] = [call('slow', {}), once(stream, 'error')]
    await eventually(() => service.seen.waiting === 1)
    await service.close()
    assert.deepEqual([await slow, (await ended)[0].code], [{ result: 'done' }, 14])
  })
})

describe('the awkward service', () => {
  let url, files, service
  before(async () => {
    service = await serviceOf(`import { api } from ${JSON.stringify(new URL('../fixtures/awkward.js', import.meta.url))}
      export default expose(api, { name: 'awkward', protocols: 'all' })`)
    service.use((call, next) => {
      service.last = call.args
      return next()
    })
    url = (await service.listen({ port: 0 })).url
    files = await reflected(url, {}, 'v1alpha')
  })
  after(() => service.close())

  it('is read by a stock client', async () => {
    const client = grpcClient(url, await awkward.export('proto'))
    const result = await promisify(client.forestGetTree).call(client, { id: 'oak' })
    client.close()
    assert.deepEqual(
      [result.class, result.state, result.rings],
      ['oak', 'TREE_STATE_E', { a: { value: [{ value: [1] }] } }],
    )
  })

  for (const protocol of ['gRPC', 'gRPC-Web', 'Connect']) {
    it(`takes and gives nulls, unions and respelt names on ${protocol}`, async (t) => {
      const { call, close } = connectClient(url, files, protocol)
      t.after(close)
      const leaf = { class: '', state: 'TREE_STATE_2ND', place: [1] }
      const tree = { ...leaf, planted: '2020-01-01T00:00:00Z', gaps: [{}, { value: 0 }], xList: [{}, { value: leaf }] }
      assert.deepEqual(await call('ForestImport', { tree, photo: 'AAE=' }), { response: {} })
      const plain = { class: '', planted: null, state: '2nd', rings: {}, place: [1] }
      assert.deepEqual(service.last, {
        tree: { ...plain, planted: tree.planted, gaps: [null, 0], 'x-list': [null, plain] },
        photo: 'AAE=',
      })
      const shapes = [{ shapeSquare: { kind: 'SHAPE_SQUARE_KIND_SQUARE', side: '9007199254740993' } }]
      assert.deepEqual(await call('ShapesMirror', { shapes }), { items: shapes.map((result) => ({ result })) })
      const { error } = await call('ForestImport', { tree: { class: 'a' } })
      assert.deepEqual([error.status, error.details.map(({ argument }) => argument)], [3, ['tree.state', 'tree.place']])
    })
  }
})

describe('Connect, by hand', () => {
  const PATH = '/calc.CalcService'

  it('takes JSON, and GET for a read-only method', async (t) => {
    const ask = await listening(t, await make("prefix: '/api'"))
    assert.deepEqual((await ask(`/api${PATH}/Sum`, { body: { a: 1 } })).json, { result: 11 })
    assert.deepEqual((await ask(`${PATH}/Sum?encoding=json&message=%7B%22a%22:2%7D`)).json, { result: 12 })
    assert.equal((await ask(`${PATH}/Slow?encoding=json&message=%7B%7D`)).status, 405)
    assert.deepEqual((await ask(`${PATH}/Secret`, { body: {} })).json, { result: 'served' })
    for (const body of [{ a: 'one' }, { c: 1 }, { b: 1.5 }])
      assert.equal((await ask(`${PATH}/Sum`, { body })).json.code, 'invalid_argument')
    assert.equal(
      (await ask(`${PATH}/Sum`, { body: '\0', headers: { 'content-type': 'application/proto' } })).status,
      400,
    )
    t.mock.method(console, 'error', () => {})
    assert.equal((await ask(`${PATH}/Liar`, { body: {} })).json.code, 'internal')
    assert.equal((await ask(`${PATH}/Local`, { body: {} })).json.code, 'unimplemented')
    const { headers } = await ask(`${PATH}/Local`, { body: '', headers: { 'content-type': 'application/grpc-web' } })
    assert.equal(headers['grpc-status'], '12')
    assert.equal((await ask(`${PATH}/Sum`, { body: {}, headers: { origin: 'https://other.example' } })).status, 403)
  })

  it('works behind an outer body parser', async (t) => {
    const server = new Koa()
      .use(bodyParser())
      .use((await make()).koa())
      .listen(0, '127.0.0.1')
    t.after(() => server.close().closeAllConnections())
    await once(server, 'listening')
    const { json } = await send(`http://127.0.0.1:${server.address().port}${PATH}/Sum`, { body: { a: 1 } })
    assert.deepEqual(json, { result: 11 })
  })

  it('is not served unless asked for', async (t) => {
    const ask = await listening(t, await make('protocols: undefined'))
    assert.equal((await ask(`${PATH}/Sum`, { body: {} })).status, 404)
  })
})

describe('the shared port', () => {
  it('serves the other routes on HTTP/2 too, behind the same guard', async (t) => {
    const session = connect((await listening(t, await make())).url)
    t.after(() => session.close())
    const ask = async (headers, body) => {
      const stream = session.request({ ':method': body ? 'POST' : 'GET', ...headers })
      const [head] = await once(body ? stream.end(body) : stream, 'response')
      return [head[':status'], String(Buffer.concat(await stream.toArray()))]
    }
    assert.deepEqual(await ask({ ':path': '/rpc/sum' }, '{"a":1}'), [200, '11'])
    assert.deepEqual(await ask({ ':path': '/health' }), [200, '{"status":"ok"}'])
    assert.equal((await ask({ ':path': '/health', ':authority': 'other.example' }))[0], 403)
  })

  it('waits for a first request that comes a byte at a time, and drops one that never does', async (t) => {
    const { port } = new URL((await listening(t, await make())).url)
    const socket = createConnection({ port, host: '127.0.0.1', noDelay: true })
    for (const part of ['G', 'E', 'T /health HTTP/1.0\r\n\r\n']) {
      socket.write(part)
      await new Promise((resolve) => setTimeout(resolve, 20))
    }
    assert.match(String(await socket.toArray()), /^HTTP\/1.1 200/)
    await once(createConnection({ port, host: '127.0.0.1' }).end().resume(), 'close')
  })
})
