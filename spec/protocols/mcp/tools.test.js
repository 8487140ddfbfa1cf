import assert from 'node:assert/strict'
import { after, before, describe, it } from 'node:test'
import { connect, eventually, node } from '../../support/process.js'
import { fixture } from '../../support/project.js'

const ARGS = [fixture('tools.js'), '--mcp']

describe('MCP on stdio', () => {
  let client
  const tool = (name) => client.tools.find((each) => each.name === name)
  const call = (name, args, options) => client.callTool({ name, arguments: args }, undefined, options)
  before(async () => {
    client = await connect(ARGS)
  })
  after(() => client.close())

  it('introduces the service and describes every tool', () => {
    assert.deepEqual(
      [client.getServerVersion(), client.getInstructions()],
      [{ name: 'tools', version: '0.1.0' }, 'Tools for agents.'],
    )
    assert.deepEqual(
      client.tools.map(({ name }) => name),
      [
        'show',
        'remove_thing',
        'getForest',
        'noisy',
        'wrong',
        'generous',
        'picture',
        'endless',
        'feed',
        'huge',
        'logRing',
        'sleep',
      ],
    )
    assert.equal(tool('getForest').description, 'Get forest.')
  })

  it('gives schemas that every client takes', () => {
    const { properties, ...top } = tool('show').inputSchema
    assert.deepEqual(top, { type: 'object', additionalProperties: false })
    assert.deepEqual(properties.pair, {
      type: 'array',
      minItems: 2,
      maxItems: 2,
      items: { anyOf: [{ type: 'number' }, { type: 'string' }] },
    })
    assert.deepEqual(properties.mixed, {
      anyOf: [{ type: 'string', enum: ['a'] }, { type: 'number', enum: [1] }, { type: 'null' }],
    })
    assert.deepEqual(
      [properties.list, properties.code, properties.local],
      [{ type: 'array', items: {} }, { type: 'string' }, undefined],
    )
    assert.deepEqual(tool('noisy').inputSchema.properties, {})
    assert.deepEqual(tool('remove_thing').inputSchema.required, ['reason'])
    assert.deepEqual(
      client.tools.filter((each) => JSON.stringify(each).includes('$ref')),
      [tool('getForest')],
    )
  })

  it('still validates by the exact schema', async () => {
    for (const [name, args] of [
      ['show', { pair: ['a', 1] }],
      ['show', { code: 'ab' }],
      ['show', { local: 'x' }],
      ['remove_thing', {}],
    ]) {
      const { isError, content } = await call(name, args)
      assert.deepEqual([isError, JSON.parse(content[0].text).error.code], [true, 'invalid_argument'])
    }
  })

  it('annotates by verb and by tag', () => {
    assert.deepEqual(tool('getForest').annotations, {
      readOnlyHint: true,
      idempotentHint: true,
      destructiveHint: false,
    })
    assert.deepEqual(tool('noisy').annotations, tool('getForest').annotations)
    assert.deepEqual(tool('remove_thing').annotations, {
      readOnlyHint: false,
      idempotentHint: true,
      destructiveHint: true,
    })
    assert.deepEqual(tool('show').annotations, { readOnlyHint: false, idempotentHint: false })
  })

  it('takes strings for other types, and null for what is omitted', async () => {
    const { structuredContent } = await call('show', {
      n: '5',
      on: 'false',
      filter: '{"max":1}',
      text: '{"a":1}',
      pair: null,
      mixed: null,
    })
    assert.deepEqual(structuredContent, { n: 5, on: false, filter: { max: 1 }, text: '{"a":1}', mixed: null })
    assert.deepEqual((await call('show', { filter: { max: '1', note: null }, list: ['1'] })).structuredContent, {
      filter: { max: 1 },
      list: ['1'],
    })
  })

  it('gives structured content that the client accepts', async () => {
    const tree = { name: 'a', children: ['b', { name: 'c', children: [] }] }
    assert.deepEqual((await call('getForest', { tree })).structuredContent, { result: [tree] })
    assert.deepEqual((await call('generous')).structuredContent, { n: 1, more: true })
    assert.deepEqual((await call('picture')).content, [{ type: 'image', mimeType: 'image/png', data: 'iVBORw0KGgo=' }])
  })

  it('names the mismatch when a result contradicts @returns', async () => {
    const { isError, content } = await call('wrong')
    assert.equal(isError, true)
    assert.match(JSON.parse(content[0].text).error.message, /result.n: expected number, got "one"/)
  })

  it('collects a bounded part of a stream', async () => {
    assert.deepEqual((await call('endless')).structuredContent, { result: [0, 1, 2], truncated: true })
    await eventually(() => client.stderr.includes('stream closed'))
  })

  it('does not wait for more than it collects', async () => {
    assert.deepEqual((await call('feed', { quiet: true })).structuredContent, { result: [1, 2], truncated: true })
    assert.deepEqual((await call('feed', { quiet: false })).structuredContent, { result: [1, 2] })
  })

  it('goes on after a result that is too large, a log with a cycle, and bad parameters', async () => {
    await assert.rejects(call('huge'), { code: -32004 })
    await assert.rejects(client.readResource({}), { code: -32602, message: /params\.uri: .*expected string/ })
    assert.equal((await call('logRing', null)).content[0].text, 'logged')
  })

  it('aborts the signal of a cancelled call', async () => {
    const controller = new AbortController()
    const pending = call('sleep', { ms: 60_000 }, { signal: controller.signal })
    await eventually(() => client.stderr.includes('sleeping'))
    controller.abort()
    await assert.rejects(pending)
    await eventually(() => client.stderr.includes('cancelled'))
  })

  it('refuses an unknown tool, and an oversized or deep message, and goes on', async () => {
    await assert.rejects(call('shwo'), /Did you mean "show"/)
    await assert.rejects(call('show', { text: 'x'.repeat(500_000) }), { code: -32004 })
    const deep = await call('show', { list: JSON.parse('['.repeat(99) + ']'.repeat(99)) })
    assert.equal(JSON.parse(deep.content[0].text).error.code, 'too_large')
    assert.equal((await call('noisy')).content[0].text, 'quiet')
  })

  it('keeps all else off stdout', async () => {
    await call('noisy')
    await eventually(() => /a banner.*a log\na write/s.test(client.stderr))
    assert.deepEqual(client.errors, [])
  })
})

it('answers what it can when stdin closes, then exits though a timer is held', async () => {
  const request = (id, ms) =>
    JSON.stringify({ jsonrpc: '2.0', id, method: 'tools/call', params: { name: 'sleep', arguments: { ms } } })
  const { code, stdout, stderr } = await node(ARGS, {
    input: ['{oops', '{"id":7}', request(1, 600_000), request(2, 1)].join('\r\n'),
  })
  const answers = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  assert.deepEqual(
    answers.map(({ id, error, result }) => [id, error?.code ?? result.content[0].text]),
    [
      [null, -32700],
      [7, -32600],
      [2, 'awake'],
    ],
  )
  assert.equal(code, 0)
  assert.match(stderr, /cancelled/)
})
