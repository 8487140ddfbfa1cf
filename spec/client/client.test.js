import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { after, before, it } from 'node:test'
import { ServiceError as ServerError } from 'jsdoc-expose'
import { createClient, ServiceError } from 'jsdoc-expose/client'
import service, { seen } from '../fixtures/remote.js'
import { eventually } from '../support/process.js'

let url, client
before(async () => {
  url = `${(await service.listen({ port: 0 })).url}/api/`
  client = createClient(url, { token: async () => 't' })
})
after(() => service.close())

it('passes arguments as the function takes them', async () => {
  assert.equal(await client.listUsers({ tags: ['a'], since: new Date(0), limit: 2 }), '1 1970 2')
  assert.equal(await client.math.sum(1, 2, 3), 6)
  assert.equal(await client.$with({ headers: { 'x-trace': '7' } }).who('acme', undefined), 'ada,acme,,7')
  await assert.rejects(client.getUser('a', 'b'), {
    code: 'invalid_argument',
    message: /takes 1 value, and was given 2/,
  })
  await assert.rejects(client.listUsers(1), { code: 'invalid_argument', message: /needs an object/ })
  await assert.rejects(client.math.sum(Number.NaN), { code: 'invalid_argument', message: /NaN cannot be sent/ })
})

it('restores dates, bytes and collections, with or without a @returns', async () => {
  assert.deepEqual(await client.advance(2n ** 60n, new Blob([new Uint8Array([1, 2])])), {
    big: 2n ** 60n + 1n,
    bytes: new Uint8Array([2, 1]),
    when: new Date(1000),
  })
  assert.deepEqual(await client.untyped(), await service.call('untyped'))
})

it('goes through a @mount method, at once or later', async () => {
  assert.equal(await client.account(1).rename('Ada'), '1 is Ada')
  const account = await client.account(2)
  assert.equal(await account.rename('Bob'), '2 is Bob')
})

it("throws ServiceErrors, of the library's class too", async () => {
  const error = await client.getUser('none').catch((thrown) => thrown)
  assert.deepEqual([error instanceof ServiceError, error instanceof ServerError, error.code], [true, true, 'not_found'])
  assert.equal(error instanceof class extends ServiceError {}, false)
  await assert.rejects(client.getUsr('a'), { code: 'unimplemented', message: /Did you mean "getUser"/ })
  await assert.rejects(client._secret(), { code: 'unimplemented' })
  await assert.rejects(createClient(url).getUsr('a'), { message: 'There is no method "getUsr".' })
  await assert.rejects(createClient(url).getUser('a'), { code: 'unauthenticated', status: 401 })
  assert.throws(() => createClient('localhost:3000'), /needs a URL/)
})

it('gives the items of a stream, then its error', async () => {
  const items = []
  const read = async () => {
    for await (const item of client.tick(2)) items.push(item)
  }
  await assert.rejects(read, { code: 'conflict', details: { to: 2 } })
  assert.deepEqual(items, [{ at: new Date(0) }, { at: new Date(1) }])
})

it('ends a stream on the server when its reader leaves, or aborts', async () => {
  const { aborted } = seen
  for await (const _ of await client.idle()) break
  await eventually(() => seen.aborted === aborted + 1)
  const controller = new AbortController()
  const stream = client.$with({ signal: controller.signal }).idle()
  await stream.next()
  const pending = stream.next()
  controller.abort(new RangeError('Enough.'))
  await assert.rejects(pending, RangeError)
  await eventually(() => seen.aborted === aborted + 2)
})

it('gives up at its timeout, and at a signal that was aborted already', async () => {
  await assert.rejects(client.$with({ timeout: 200 }).wait(), { code: 'timeout' })
  await assert.rejects(client.$with({ signal: AbortSignal.abort() }).reset(), { name: 'AbortError' })
})

it("takes a proxy's page, or no answer, for what it is", async () => {
  const proxy = createServer((req, res) => res.writeHead(req.url.endsWith('down') ? 502 : 200).end('<h1>Hello</h1>'))
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  const other = createClient(`http://127.0.0.1:${proxy.address().port}`)
  await assert.rejects(other.down(), { code: 'unavailable', message: /answered 502/ })
  await assert.rejects(other.up(), { message: /answered 200/ })
  await once(proxy.close().closeAllConnections() ?? proxy, 'close')
  await assert.rejects(other.up(), { code: 'unavailable', message: /cannot be reached/ })
})

it('lets service.call take arguments by position too', async () => {
  assert.deepEqual(
    [await service.call('math.sum', [1, 2]), await service.call('account.rename', [1, 'Ada'])],
    [3, '1 is Ada'],
  )
})
