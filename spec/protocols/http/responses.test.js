import assert from 'node:assert/strict'
import { it } from 'node:test'
import { expose } from 'jsdoc-expose'
import { listening } from '../../support/http.js'

const service = expose(
  {
    /**
     * @param {string} name
     * @returns {{ id: string }}
     * @status 201
     * @header Location /users/{id}
     * @header X-Name {name}
     */
    createUser: (name) => ({ id: `${name}/1` }),
    listUsers: () => [],
    /** @status 202 */
    enqueue() {},
    /** @mimeType text/csv */
    getReport: () => 'a,b\n',
    getPage: () => '<b>text</b>',
    /** @returns {null} */
    blank: () => null,
    /** @returns {{ n: number }} */
    getWrong: () => ({ n: 'one' }),
    getCycle() {
      const ring = {}
      return Object.assign(ring, { ring })
    },
    /** @skip http */
    local() {},
    /** @hidden */
    secret: () => 1,
  },
  { prefix: 'api/' },
)

it('answers 404, 405, HEAD and OPTIONS', async (t) => {
  const send = await listening(t, service)
  for (const path of ['/users', '/api/nope', '/api/rpc/local']) {
    const { status, json } = await send(path)
    assert.deepEqual([status, json.error.code], [404, 'not_found'])
  }
  const wrong = await send('/api/users', { method: 'DELETE' })
  assert.deepEqual([wrong.status, wrong.headers.allow], [405, 'POST, HEAD, GET, OPTIONS'])
  assert.match(wrong.json.error.message, /does not take DELETE/)
  const head = await send('/api/users', { method: 'HEAD' })
  assert.deepEqual([head.status, head.headers['content-length'], head.text], [200, '2', ''])
  const options = await send('/api/users', { method: 'OPTIONS' })
  assert.deepEqual([options.status, options.headers.allow], [204, wrong.headers.allow])
  assert.equal(options.headers['access-control-allow-origin'], undefined)
})

it("sets @status and @header, and keeps a caller's text out of the header's syntax", async (t) => {
  const send = await listening(t, service)
  const { status, headers } = await send('/api/users', { body: { name: 'é\r\nX: 1' } })
  assert.deepEqual(
    [status, headers.location, headers['x-name'], headers.x],
    [201, '/api/users/%C3%A9%0D%0AX%3A%201%2F1', '%C3%A9%0D%0AX: 1', undefined],
  )
  const queued = await send('/api/rpc/enqueue', { method: 'POST' })
  assert.deepEqual([queued.status, queued.text], [202, ''])
})

it('sends text as JSON unless @mimeType says otherwise', async (t) => {
  const send = await listening(t, service)
  const report = await send('/api/report')
  assert.deepEqual([report.headers['content-type'], report.text], ['text/csv; charset=utf-8', 'a,b\n'])
  assert.equal((await send('/api/page')).json, '<b>text</b>')
  assert.equal((await send('/api/rpc/blank', { method: 'POST' })).text, 'null')
})

it('delivers a result that contradicts @returns, with one warning', async (t) => {
  const { mock } = t.mock.method(console, 'error', () => {})
  const send = await listening(t, service)
  for (const _ of [1, 2]) assert.deepEqual((await send('/api/wrong')).json, { n: 'one' })
  assert.equal(mock.callCount(), 1)
  assert.match(mock.calls[0].arguments[0], /getWrong contradicts its @returns. result.n: expected number, got "one"/)
})

it('answers 500 for a result with a cycle, and logs why', async (t) => {
  const { mock } = t.mock.method(console, 'error', () => {})
  assert.equal((await (await listening(t, service))('/api/cycle')).status, 500)
  assert.match(mock.calls[0].arguments.at(-1).message, /refers to itself/)
})

it('serves /health and /openapi.json, and a hidden method without listing it', async (t) => {
  const send = await listening(t, service)
  assert.deepEqual((await send('/api/health')).json, { status: 'ok' })
  const { json } = await send('/api/openapi.json')
  assert.deepEqual(json, JSON.parse(await service.export('openapi')))
  assert.deepEqual(
    Object.keys(json.paths).filter((path) => /secret|local|users/.test(path)),
    ['/api/users'],
  )
  assert.equal((await send('/api/rpc/secret', { method: 'POST' })).json, 1)
})

it("gives way to the user's own /health, and serves what is mounted later", async (t) => {
  const own = expose({ getHealth: () => 'mine' })
  const send = await listening(t, own)
  assert.equal((await send('/health')).json, 'mine')
  own.mount('notes', { list: () => ['a'] })
  assert.deepEqual((await send('/notes')).json, ['a'])
})
