import assert from 'node:assert/strict'
import { it } from 'node:test'
import {
  buildClientSchema,
  buildSchema,
  getIntrospectionQuery,
  lexicographicSortSchema,
  printSchema,
  validateSchema,
} from 'graphql'
import { auditServer } from 'graphql-http'
import { createClient } from 'graphql-ws'
import { expose } from 'jsdoc-expose'
import { WebSocket } from 'ws'
import { api } from '../fixtures/awkward.js'
import { listening } from '../support/http.js'
import { eventually, exposeCommand, serve } from '../support/process.js'
import { fixture } from '../support/project.js'

const OPTIONS = { protocols: ['graphql'] }
const service = expose(api, OPTIONS)

async function querying(t, target = service) {
  const post = await listening(t, target)
  return Object.assign(async (query, variables) => (await post('/graphql', { body: { query, variables } })).json, {
    url: `${post.url}/graphql`,
  })
}

function socketTo(t, url, options) {
  const client = createClient({
    url: url.replace('http', 'ws'),
    webSocketImpl: WebSocket,
    retryAttempts: 0,
    ...options,
  })
  t.after(() => client.terminate())
  return client
}

it('exports a valid schema with real types, the same that it serves', async (t) => {
  const log = t.mock.method(console, 'error', () => {})
  const schema = buildSchema(await service.export('graphql'))
  assert.deepEqual(validateSchema(schema), [])
  assert.deepEqual(schema.getType('Shape').getTypes().map(String), ['ShapeCircle', 'ShapeSquare'])
  assert.deepEqual(
    ['Tree', 'TreeInput'].map((name) => String(schema.getType(name).getFields().children.type)),
    ['[Tree!]', '[TreeInput!]'],
  )
  assert.equal(schema.getQueryType().getFields().forest_getTree.description, `Finds a 'tree', or """none""".`)
  assert.ok(log.mock.calls.some(({ arguments: [text] }) => /^warning: Tree\.rings is a map/.test(text)))
  const { data } = await (await querying(t))(getIntrospectionQuery())
  assert.equal(
    printSchema(lexicographicSortSchema(buildClientSchema(data))),
    printSchema(lexicographicSortSchema(schema)),
  )
  for (const file of ['cases.js', 'harmless.js', 'stored.js'])
    assert.deepEqual(
      validateSchema(buildSchema((await exposeCommand(['export', 'graphql', fixture(file)])).stdout)),
      [],
    )
})

it('passes every check of the graphql-http audit', async (t) => {
  const results = await auditServer({ url: (await querying(t)).url })
  assert.ok(results.length > 50)
  assert.deepEqual(
    results.filter(({ status }) => status !== 'ok').map(({ name, reason }) => `${name}: ${reason}`),
    [],
  )
})

it('carries respelt keys and enum values, unions, nulls and dates both ways', async (t) => {
  let taken
  const query = await querying(
    t,
    expose(api, OPTIONS).use(({ args }, next) =>
      next().then((result) => {
        taken = args
        return result
      }),
    ),
  )
  assert.deepEqual(
    (await query('{ forest_getTree(id: "a") { class planted state rings place children { class } } }')).data,
    {
      forest_getTree: {
        class: 'a',
        planted: '1970-01-01T00:00:00.000Z',
        state: 'E',
        rings: { a: [[1]] },
        place: [1, 'a'],
        children: null,
      },
    },
  )
  const tree = '{ class: "a", state: IN_PROGRESS, rings: { a: [[1]] }, place: [1], xList: [null], children: null }'
  assert.deepEqual(await query(`mutation { forest_import(tree: ${tree}) }`), { data: { forest_import: true } })
  assert.deepEqual(taken.tree, {
    class: 'a',
    planted: null,
    state: 'in-progress',
    rings: { a: [[1]] },
    'x-list': [null],
    place: [1],
  })

  const shapes = [
    { kind: 'circle', radius: 1 },
    { kind: 'square', side: '2' },
  ]
  const results = []
  const document =
    'subscription ($shapes: [JSON!]!) { shapes_mirror(shapes: $shapes) { ... on ShapeCircle { radius } ... on ShapeSquare { side } } }'
  for await (const { data } of socketTo(t, query.url).iterate({ query: document, variables: { shapes } }))
    results.push(data.shapes_mirror)
  assert.deepEqual(results, [{ radius: 1 }, { side: '2' }])
})

it('refuses too deep a document, too many aliases, and fragments that multiply', async (t) => {
  const query = await querying(t)
  const codeOf = async (...args) => (await query(...args)).errors?.[0].extensions.code
  const deep = (levels) =>
    `{ forest_getTree(id: "a") ${'{ children '.repeat(levels - 2)}{ class }${'}'.repeat(levels - 2)} }`
  const aliased = (count) => `{ ${Array.from({ length: count }, (_, at) => `a${at}: __typename`).join(' ')} }`
  const doubling = Array.from(
    { length: 40 },
    (_, at) => `fragment F${at} on Query { ${at ? `...F${at - 1} ...F${at - 1}` : '__typename'} }`,
  )
  assert.deepEqual(
    await Promise.all(
      [
        deep(64),
        deep(65),
        aliased(100),
        aliased(101),
        `{ ...F39 } ${doubling.join(' ')}`,
        deep(9000),
        '{ ...F } fragment F on Query { ...F }',
        '{',
      ].map((each) => codeOf(each)),
    ),
    [
      undefined,
      'too_large',
      undefined,
      'too_large',
      'too_large',
      'invalid_argument',
      'invalid_argument',
      'invalid_argument',
    ],
  )
  assert.equal(
    await codeOf('query ($id: String!) { forest_getTree(id: $id) { class } }', { id: 1 }),
    'invalid_argument',
  )
})

it('takes a token at the start of a subscription, ends the method with it, and says when the service stops', async (t) => {
  let closed = 0
  const ticks = async function* (ctx) {
    try {
      yield ctx.auth.subject
      await new Promise((resolve) => ctx.signal.addEventListener('abort', resolve))
    } finally {
      closed++
    }
  }
  const own = expose({ ticks }, { ...OPTIONS, auth: { tokens: { t: { subject: 'ada' } } } })
  const { url } = await querying(t, own)
  const request = { query: 'subscription { ticks }' }
  await assert.rejects(socketTo(t, url).iterate(request).next(), { code: 4403 })
  const client = socketTo(t, url, { connectionParams: { authorization: 'Bearer t' } })
  const [first, second] = [client.iterate(request), client.iterate(request)]
  for (const each of [first, second]) assert.deepEqual((await each.next()).value, { data: { ticks: 'ada' } })
  await first.return()
  await eventually(() => closed === 1)
  const last = second.next()
  await own.close()
  assert.deepEqual([(await last).value.errors[0].extensions.code, closed], ['unavailable', 2])
})

it('is off unless asked for, and then serves what is mounted too', async (t) => {
  assert.equal((await (await listening(t, expose(api)))('/graphql?query={__typename}')).status, 404)
  const query = await querying(t, expose({}, OPTIONS).mount('x', expose({ getA: () => 1 })))
  assert.deepEqual(await query('{ x_getA }'), { data: { x_getA: 1 } })
  const { url, stop } = await serve([fixture('awkward.js'), '--serve', '0', '--protocols', 'all'])
  t.after(stop)
  assert.equal((await fetch(`${url}/graphql?query={__typename}`)).status, 200)
})
