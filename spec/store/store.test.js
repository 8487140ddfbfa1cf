import assert from 'node:assert/strict'
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { it } from 'node:test'
import { expose } from 'jsdoc-expose'
import { clientOf } from '../support/clients.js'
import { listening } from '../support/http.js'
import { eventually, node } from '../support/process.js'
import { emptyFolder, fixture } from '../support/project.js'

const [SECRET, NEWER] = ['s', 'n'].map((letter) => letter.repeat(32))
const api = {
  put: (key, value, ttl = 0, ctx) => ctx.state.set(key, value, ttl || undefined),
  take: async (key, ctx) => (await ctx.state.get(key)) ?? 'none',
  drop: (key, ctx) => ctx.state.delete(key),
  note: (ctx) => ctx.session.set('note', 1),
  /** @cache 1m */
  roll: () => Math.random(),
}
const on = (store) => expose(api, { name: 'shop', store })
const textOf = (folder) =>
  readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join()

for (const [name, store] of Object.entries({
  memory: undefined,
  'a folder': `file:${emptyFolder()}`,
  'an adapter': new Map(),
})) {
  it(`keeps any key and JSON value in ${name}, for as long as asked`, async (t) => {
    t.mock.timers.enable({ apis: ['Date'], now: 1000 })
    const { call } = on(store)
    for (const [key, value] of [
      ['../é\0', { a: [null] }],
      ['', ':base64:eA=='],
      ['expose:shop:state:', false],
    ]) {
      await call('put', { key, value })
      assert.deepEqual(
        [await call('take', { key }), await call('drop', { key }), await call('drop', { key })],
        [value, true, false],
      )
    }
    await call('put', { key: 'brief', value: 1, ttl: 50 })
    assert.equal(await call('take', { key: 'brief' }), 1)
    t.mock.timers.tick(51)
    assert.equal(await call('take', { key: 'brief' }), 'none')
  })
}

it('shares state and cache between the runs of a command', async () => {
  const env = { EXPOSE_STORE: `file:${join(emptyFolder(), 'new/data')}` }
  const run = async (...args) => (await node([fixture('stored.js'), ...args], { env })).stdout
  await run('put', 'a', '1')
  assert.deepEqual([await run('take', 'a'), await run('roll', 'x')], ['1\n', await run('roll', 'x')])
  assert.equal(statSync(env.EXPOSE_STORE.slice(5)).mode & 0o077, 0)
})

it('keeps services apart by name, or by namespace', async () => {
  const adapter = new Map()
  await on(adapter).call('put', { key: 'a', value: 1 })
  const take = (options) => expose(api, options).call('take', { key: 'a' })
  assert.deepEqual([await take({ store: adapter }), await take({ store: { adapter, namespace: 'shop' } })], ['none', 1])
})

it('encrypts, reads under an older secret, and says when it has none that fits', async () => {
  const adapter = new Map()
  await on({ adapter, secret: SECRET }).call('put', { key: 'card', value: 'four-two' })
  assert.doesNotMatch([...adapter.values()].join(), /four-two/)
  assert.equal(await on({ adapter, secret: [NEWER, SECRET] }).call('take', { key: 'card' }), 'four-two')
  for (const secret of [NEWER, undefined])
    await assert.rejects(on({ adapter, secret }).call('take', { key: 'card' }), /encrypted with another secret/)
  adapter.set('expose:shop:state:moved', adapter.get('expose:shop:state:card'))
  await assert.rejects(on({ adapter, secret: SECRET }).call('take', { key: 'moved' }), /or damaged/)
})

it('opens what version 1 stored, and leaves alone what it cannot read', async () => {
  const folder = emptyFolder()
  cpSync(fixture('store-1'), folder, { recursive: true })
  const { call } = on({ url: `file:${folder}`, secret: SECRET })
  assert.deepEqual(
    [await call('take', { key: 'plain' }), await call('take', { key: 'sealed' })],
    [{ a: [1] }, 'hidden'],
  )
  for (const name of readdirSync(folder)) writeFileSync(join(folder, name), '{"value":{"version":2}}')
  await assert.rejects(call('take', { key: 'plain' }), /Upgrade jsdoc-expose/)
  assert.equal(readdirSync(folder).length, 2)
})

it("removes a session's data when it ends, and what has expired", async (t) => {
  const folder = emptyFolder()
  await on(`file:${folder}`).call('put', { key: 'old', value: 'stale', ttl: 1 })
  const client = await clientOf('1.x', `${(await listening(t, on(`file:${folder}`))).url}/mcp`)
  t.after(() => client.close())
  await client.call('note')
  await eventually(() => readdirSync(folder).length === 1)
  assert.doesNotMatch(textOf(folder), /stale/)
  await client.transport.terminateSession()
  await eventually(() => readdirSync(folder).length === 0)
})

it('does without the cache when the store fails, and says so for state', async (t) => {
  t.mock.method(console, 'error', () => {})
  const fail = () => Promise.reject(new Error('password=x'))
  const service = on({ get: fail, set: fail, delete: fail })
  assert.notEqual(await service.call('roll'), await service.call('roll'))
  await assert.rejects(service.call('take', { key: 'a' }), {
    code: 'unavailable',
    message: 'The store is not available. Try again.',
  })
  const { status, json } = await (await listening(t, service))('/health')
  assert.deepEqual([status, json], [200, { status: 'degraded', checks: { store: 'failing' } }])
})

it('does not listen with a store that cannot be opened', () =>
  assert.rejects(on(`file:${fixture('stored.js')}`).listen({ port: 0 }), /to be a folder that it can write in/))
