import assert from 'node:assert/strict'
import { EventEmitter, once } from 'node:events'
import { describe, it } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { content, expose } from 'jsdoc-expose'
import { CALLERS } from '../support/callers.js'
import { clientOf } from '../support/clients.js'
import { listening } from '../support/http.js'
import { eventually } from '../support/process.js'
import { serviceWith } from '../support/project.js'

describe('@cache', () => {
  it('gives copies, of the types that @returns names, until its time is up', async (t) => {
    t.mock.timers.enable({ apis: ['Date'], now: 1000 })
    let runs = 0
    const service = expose({
      /**
       * @param {{ a?: number, b?: number }} filter
       * @returns {{ at: Date, ids: Set<number>, run: number }}
       * @cache 5m
       */
      get: ({ a, b }) => ({ at: new Date(0), ids: new Set([a, b]), run: ++runs }),
    })
    const first = await service.call('get', { a: 1, b: 2 })
    first.ids.clear()
    assert.deepEqual(await service.call('get', { b: 2, a: 1 }), { at: new Date(0), ids: new Set([1, 2]), run: 1 })
    t.mock.timers.tick(300_001)
    assert.equal((await service.call('get', { a: 1, b: 2 })).run, 2)
  })

  it('keeps bytes, content and nothing as they were, and not a miss', async (t) => {
    const runs = []
    const give = (name, value) => runs.push(name) && value
    const service = expose({
      /** @cache 1m */ getBytes: () => give('bytes', Buffer.from([0, 255])),
      /** @cache 1m */ show: () => give('content', ['Look:', content.link('docs://a')]),
      /** @cache 1m */ touch: () => give('nothing', undefined),
      /** @cache 1m */ findUser: () => give('miss', null),
    })
    const get = await listening(t, service)
    const client = await clientOf('1.x', `${get.url}/mcp`)
    t.after(() => client.close())
    for (const _ of [1, 2]) {
      assert.deepEqual((await get('/bytes')).bytes, Buffer.from([0, 255]))
      assert.deepEqual(
        (await client.call('show')).content.map(({ type }) => type),
        ['text', 'resource_link'],
      )
      assert.deepEqual([(await get('/rpc/touch', { method: 'POST' })).status, (await get('/users')).status], [204, 404])
    }
    assert.deepEqual(runs, ['bytes', 'content', 'nothing', 'miss', 'miss'])
  })

  it('tells callers apart by their claims, and by any header that the method could read', async (t) => {
    let runs = 0
    const service = expose({
      /** @cache 1m */ getView: (ctx) => `${ctx.auth?.tenant ?? ctx.headers['x-user']} ${++runs}`,
    })
    const as = (auth) => service.call('getView', {}, { auth: { subject: 'ada', ...auth } })
    assert.deepEqual(
      [await as({ tenant: 'a', exp: 1 }), await as({ tenant: 'b' }), await as({ tenant: 'a', exp: 2 })],
      ['a 1', 'b 2', 'a 1'],
    )
    const get = await listening(t, service)
    const by = async (user, id) => (await get('/view', { headers: { 'x-user': user, 'x-request-id': id } })).json
    assert.deepEqual([await by('c', 1), await by('d', 2), await by('c', 3)], ['c 3', 'd 4', 'c 3'])
  })

  it('tells callers apart by what is added to the context, by an identity that JSON cannot see, and by session', async (t) => {
    class User {
      #name
      constructor(name) {
        this.#name = name
      }
      get name() {
        return this.#name
      }
    }
    const service = expose(
      { /** @cache 1m */ who: (ctx) => ctx.tenant ?? ctx.auth?.name ?? ctx.session.id },
      { mcp: { sse: true } },
    )
    const contexts = [{ tenant: 'a' }, { tenant: 'b' }, { auth: new User('c') }, { auth: new User('d') }]
    assert.deepEqual(await Promise.all(contexts.map((each) => service.call('who', {}, each))), ['a', 'b', 'c', 'd'])
    const { url } = await listening(t, service)
    const callers = await Promise.all([0, 1].map(() => CALLERS['MCP tools, older transport'].connect(url, {})))
    assert.notDeepEqual(await callers[0].call('who'), await callers[1].call('who'))
    for (const caller of callers) await caller.close()
  })

  it('goes by any header where middleware could', async (t) => {
    let tenant
    const service = expose({ /** @cache 1m */ getData: () => tenant }).use(({ context }, next) => {
      tenant = context.headers['x-api-key']
      return next()
    })
    const get = await listening(t, service)
    for (const key of ['a', 'b']) assert.equal((await get('/data', { headers: { 'x-api-key': key } })).json, key)
  })

  it('is not shared by two services of one name, nor with what is replaced', async () => {
    const store = new Map()
    const api = (text) => ({ /** @cache 1m */ get: () => text })
    const [a, b] = ['a', 'b'].map((text) => expose(api(text), { store }))
    assert.deepEqual([await a.call('get'), await b.call('get')], ['a', 'b'])
    for (const text of ['c', 'd'])
      assert.equal(await a.mount('x', api(text), { onDuplicate: 'replace' }).call('x.get'), text)
  })

  it('goes on for those who wait when the first caller leaves, and stops when all have', async () => {
    const gate = new EventEmitter()
    const signals = []
    const service = expose({
      /** @cache 1m */ get: async (id, ctx) => signals.push(ctx.signal) && (await once(gate, 'open')) && id,
    })
    const [first, second] = [new AbortController(), new AbortController()]
    const calls = [[1, first.signal], [1], [2, second.signal]].map(([id, signal]) =>
      service.call('get', { id }, { signal }),
    )
    await eventually(() => signals.length === 2)
    first.abort()
    second.abort()
    assert.deepEqual(
      signals.map(({ aborted }) => aborted),
      [false, true],
    )
    gate.emit('open')
    assert.equal((await Promise.all(calls))[1], 1)
  })

  it('on a class covers only the methods that read, and on a stream stops start-up', async () => {
    const service = await serviceWith(
      '/** @cache 1m\n@timeout 1s */ a: { getUser() {}, addUser() {}, *listAll() {},\n/** @timeout 2s */ ban() {} }',
    )
    assert.deepEqual(
      service.model.methods.map(({ cache, timeout }) => [cache, timeout]),
      [
        [60_000, 1000],
        [undefined, 1000],
        [undefined, 1000],
        [undefined, 2000],
      ],
    )
    await assert.rejects(serviceWith('/** @cache 1m */ *a() {}'), /cannot keep a stream/)
  })
})

it('ends a stream at its @timeout with an error, and runs its finally', async (t) => {
  let isClosed = false
  const service = expose({
    /** @timeout 100ms */
    async *getTicks(ctx) {
      try {
        yield 1
        await delay(60_000, 0, { signal: ctx.signal })
      } finally {
        isClosed = true
      }
    },
  })
  assert.match((await (await listening(t, service))('/ticks')).text, /^data: 1\n\nevent: error\ndata: .*"timeout"/)
  assert.equal(isClosed, true)
})

describe('@serial', () => {
  it('shares a named queue, in order, through failures and to the end of a stream', async () => {
    const log = []
    const service = expose({
      /** @serial books */
      async *read() {
        yield log.push('read')
        await delay(20)
        log.push('read on')
      },
      /** @serial books */
      write(n) {
        if (log.push(n) && n === 1) throw new Error('No.')
      },
    })
    const stream = await service.call('read')
    const writes = Promise.allSettled([1, 2, 3].map((n) => service.call('write', { n })))
    for await (const _ of stream);
    await writes
    assert.deepEqual(log, ['read', 'read on', 1, 2, 3])
  })

  it('keeps the turn of a call that has timed out until it ends, and never runs one that timed out waiting', async () => {
    const gate = new EventEmitter()
    const started = []
    const service = expose(
      { work: async (n) => started.push(n) && n === 1 && once(gate, 'open') },
      { methods: { work: { serial: true, timeout: '200ms' } } },
    )
    await Promise.all([1, 2].map((n) => assert.rejects(service.call('work', { n }), { code: 'timeout' })))
    gate.emit('open')
    await service.call('work', { n: 3 })
    assert.deepEqual(started, [1, 3])
  })

  it('frees the turn and the place in flight of a stream that middleware drops or wraps', async () => {
    const service = expose(
      {
        /** @serial */ *count(how) {
          yield how
        },
      },
      { limits: { calls: 1 } },
    )
    service.use(async ({ args }, next) => {
      const items = await next()
      if (args.how === 'throw') throw new Error('No.')
      return args.how === 'drop'
        ? []
        : (async function* () {
            yield* items
          })()
    })
    await assert.rejects(service.call('count', { how: 'throw' }), /No\./)
    for (const how of ['drop', 'wrap']) await (await service.call('count', { how })).return()
    const stream = await service.call('count', { how: 'wrap' })
    await assert.rejects(service.call('count', { how: 'wrap' }), { code: 'unavailable' })
    assert.equal((await stream.next()).value, 'wrap')
  })
})

it('outlives middleware that forgets to return next()', async (t) => {
  const log = t.mock.method(console, 'error', () => {})
  const service = expose({ fail: () => delay(5).then(() => undefined.x) }).use((_, next) => void next())
  assert.equal(await service.call('fail'), undefined)
  await eventually(() => log.mock.callCount() === 1)
})
