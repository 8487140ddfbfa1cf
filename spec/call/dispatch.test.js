import assert from 'node:assert/strict'
import { it } from 'node:test'
import { expose } from 'jsdoc-expose'
import cases from '../fixtures/cases.js'

it('runs middleware in order, before validation, around the real result and error', async () => {
  const log = []
  const service = expose({
    /** @param {number} n */ double: (n) => (n < 0 ? Promise.reject(new RangeError('negative')) : n * 2),
  })
  service.use(async (call, next) => {
    log.push([call.name, call.context.protocol, call.args.n])
    return (await next().catch((error) => (error instanceof RangeError ? 0 : Promise.reject(error)))) + 1
  })
  service.use((call, next) => {
    if (call.args.n === 'one') call.args = { n: 1 }
    return call.args.n === 'cached' ? 100 : next()
  })
  assert.deepEqual(await Promise.all(['one', 'cached', -1].map((n) => service.call('double', { n }))), [3, 101, 1])
  assert.deepEqual(log[0], ['double', 'call', 'one'])
  await assert.rejects(service.call('double', { n: 'two' }), { code: 'invalid_argument' })
})

it("keeps a nested or mounted service's middleware inside its parent's", async () => {
  const tag = (name) => async (_, next) => `${name}(${await next()})`
  const inner = expose({ ping: () => 'pong' }).use(tag('inner'))
  const outer = expose({ own: () => 'own', nested: inner }).use(tag('outer'))
  outer.mount('later', inner).mount('plain', { /** @param {number} n */ half: (n) => n / 2 })
  assert.deepEqual(await Promise.all(['own', 'nested.ping', 'later.ping'].map((name) => outer.call(name))), [
    'outer(own)',
    'outer(inner(pong))',
    'outer(inner(pong))',
  ])
  assert.equal(await outer.call('plain.half', { n: 3 }), 'outer(1.5)')
  await assert.rejects(outer.call('plain.half', { n: '3' }), { code: 'invalid_argument' })
  assert.throws(() => outer.mount('own', {}), /named "own" already/)
})

it('injects the context in any position, and no caller can', async () => {
  const service = expose({ who: (a, ctx, b) => [a, ctx.protocol, ctx.user, ctx.signal.aborted, b] })
  assert.deepEqual(await service.call('who', { a: 1, b: 2 }, { user: 'ada', signal: AbortSignal.abort() }), [
    1,
    'call',
    'ada',
    true,
    2,
  ])
  await assert.rejects(service.call('who', { a: 1, b: 2, ctx: {} }), /ctx: unknown argument/)
})

it('passes undefined for what is omitted, and keeps null where it is allowed', async () => {
  const service = expose({
    /**
     * @param {number} [a=99]
     * @param {number | null} [b]
     * @param {number} c
     */
    show: (a, b = 5, c = 0) => [a, b, c],
  })
  assert.deepEqual(await service.call('show', { c: 1 }), [undefined, 5, 1])
  assert.deepEqual(await service.call('show', { a: null, b: null, c: 0 }), [undefined, null, 0])
})

it('takes real dates, sets and bytes, and gives them back real', async () => {
  const args = {
    when: new Date(0),
    big: 1n,
    bytes: Buffer.from([1, 2]),
    set: new Set([1]),
    url: new URL('http://a/'),
    floats: new Float64Array([1]),
  }
  const result = await cases.call('advance', { ...args, map: new Map([['day', new Date(0)]]) })
  assert.deepEqual(
    [result.when, result.big, result.bytes, result.set],
    [new Date(1000), 2n, Buffer.from([2, 1]), new Set([1, 9])],
  )
})

it('decodes inside unions, tuples and recursive types', async () => {
  /** @typedef {{ at: Date, next?: Chain }} Chain */
  const service = expose({
    /**
     * @param {Date | number} a
     * @param {Date | string} b
     * @param {[bigint, Map<number, string>]} c
     * @param {Chain} d
     */
    show: (a, b, c, d) => [a, b, c, d.next.at],
  })
  const args = {
    a: '2020-01-02',
    b: '2020-01-02',
    c: [5, { 1: 'x' }],
    d: { at: '2020-01-02', next: { at: '2020-01-02T01:00+01:00' } },
  }
  const day = new Date('2020-01-02')
  assert.deepEqual(await service.call('show', args), [day, '2020-01-02', [5n, new Map([[1, 'x']])], day])
})

it('converts nothing that is not text from a protocol', async () => {
  for (const a of ['1', Number.NaN, [1], true])
    await assert.rejects(cases.call('sum', { a }), { code: 'invalid_argument' })
  await assert.rejects(cases.call('sum', '1,2'), /must be one object keyed by parameter name/)
  await assert.rejects(cases.call('sun'), { code: 'unimplemented', message: /Did you mean "sum"/ })
})

it('names 20 problems at most', async () => {
  const { details } = await cases
    .call('join', { separator: 1, parts: Array(100_000).fill('x') })
    .catch((error) => error)
  assert.equal(details.length, 20)
  assert.deepEqual(details[1], {
    argument: 'parts[0]',
    expected: 'number',
    received: '"x"',
    message: 'parts[0]: expected number, got "x".',
  })
})

it('explains a union by the branch that was meant', async () => {
  const service = expose({
    /** @param {{ kind: 'circle', radius: number } | { kind: 'square', side: number } | null} shape */
    area: (shape) => shape,
  })
  const messagesFor = (shape) =>
    service.call('area', { shape }).catch(({ details }) => details.map(({ message }) => message))
  assert.deepEqual(await messagesFor({ kind: 'square', side: 'x' }), ['shape.side: expected number, got "x".'])
  assert.deepEqual(await messagesFor({ kind: 'sqare' }), [
    'shape.kind: expected "circle" | "square", got "sqare". Did you mean "square"?',
  ])
  assert.match((await messagesFor(5))[0], /^shape: expected .* \| null, got 5\.$/)
})

it('treats names from Object.prototype as any other', async () => {
  const service = expose({
    /** @param {{ toString?: number, constructor: string }} [valueOf] */
    show: (options) => options,
  })
  assert.equal(await service.call('show'), undefined)
  await assert.rejects(service.call('show', { valueOf: {} }), /valueOf.constructor: required/)
  await assert.rejects(service.call('toString'), { code: 'unimplemented' })
})

it("runs a generator's finally when the reader stops or the signal aborts", async () => {
  let closed = 0
  const service = expose({
    *numbers() {
      try {
        for (let n = 0; ; n++) yield n
      } finally {
        closed++
      }
    },
  })
  for await (const n of await service.call('numbers')) if (n === 2) break
  assert.equal(closed, 1)
  const controller = new AbortController()
  setImmediate(() => controller.abort())
  for await (const n of await service.call('numbers', {}, { signal: controller.signal })) assert.ok(n < 1000)
  assert.equal(closed, 2)
})
