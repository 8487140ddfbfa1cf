// Results that no one has declared are described, and nothing more.

import assert from 'node:assert/strict'
import { it } from 'node:test'
import { send } from '../support/http.js'
import { connect, exposeCommand, node, serve } from '../support/process.js'
import { fixture, IMPORT, project } from '../support/project.js'

const API = `{
  /** @param {number} id */
  getUser: async (id) => (id > 0 ? { id, name: 'Ada', since: new Date(0) } : undefined),
  /** @param {number} n */
  lie: (n) => /** @type {string} */ (/** @type {unknown} */ (n)),
  /** @collect */
  *count() { yield { n: 1 } },
  logo: () => new Uint8Array(1),
}`
const FILES = {
  'a.js': `${IMPORT} expose(${API}, { protocols: 'all' })`,
  'b.ts': 'export const half = (n: number) => ({ half: n / 2 })\nexport const no = () => {}',
}
const USER = {
  type: 'object',
  properties: {
    id: { type: 'number' },
    name: { type: 'string' },
    since: { type: 'string', format: 'date-time', 'x-type': 'Date' },
  },
  required: ['id', 'name', 'since'],
}
const cwd = project(FILES)
const printed = async (...args) => (await node(['a.js', ...args], { cwd })).stdout

it('is the output of help, inspect and the exported clients', async () => {
  assert.match(await printed('get-user', '--help'), /Returns:\n +\{ id: number, name: string, since: date \}/)
  assert.deepEqual(JSON.parse(await printed('get-user', '--output-schema')), USER)
  assert.match(await printed('--manual'), /stream of \{ n: number \}/)
  assert.match(await printed('--export', 'client'), /since: Date/)
  const { methods } = JSON.parse((await exposeCommand(['inspect', 'b.ts', '--json'], { cwd })).stdout)
  assert.deepEqual(
    methods.map(({ output }) => output.properties),
    [{ half: { type: 'number' } }, undefined],
  )
})

it('is in OpenAPI and the docs page, for which the checker works in another thread than calls', async (t) => {
  const fresh = project(FILES)
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(fixture('spawns.cjs'))}` }
  const { url, stop, until } = await serve(['a.js', '--serve', '0'], { cwd: fresh, env })
  t.after(stop)
  const document = send(`${url}/openapi.json`)
  await until(/spawned .*tsc.* in a worker/)
  const { paths } = (await document).json
  assert.deepEqual(paths['/users/{id}'].get.responses[200].content['application/json'].schema, USER)
  assert.deepEqual(Object.keys(paths['/rpc/logo'].post.responses[200].content), ['application/octet-stream'])
  assert.deepEqual((await send(`${url}/_expose/docs`)).json.methods[0].output, USER)
  assert.deepEqual(
    [(await send(`${url}/rpc/lie`, { body: { n: 1 } })).json, (await send(`${url}/users/0`)).status],
    [1, 404],
  )
})

it('changes no contract of MCP, GraphQL or gRPC, and fails no call', async (t) => {
  await printed('get-user', '--help')
  const client = await connect(['a.js', '--mcp'], { cwd })
  t.after(() => client.close())
  assert.equal(client.tools.find(({ name }) => name === 'lie').outputSchema, undefined)
  assert.deepEqual((await client.callTool({ name: 'lie', arguments: { n: 1 } })).structuredContent, { result: 1 })
  assert.equal(client.stderr, '')
  for (const format of ['graphql', 'proto']) assert.doesNotMatch(await printed('--export', format), /since/)
})

it('is kept in a manifest, for a bundle that has no source', async () => {
  const cwd = project({
    'api.js': `${IMPORT} expose(${API}, { manifest: 'manifest.json' })`,
  })
  await exposeCommand(['export', 'manifest', 'api.js', '--out', 'manifest.json'], { cwd })
  const { stdout, stderr } = await node(['--require', fixture('spawns.cjs'), 'api.js', 'get-user', '--output-schema'], {
    cwd,
  })
  assert.deepEqual([JSON.parse(stdout), stderr], [USER, ''])
})
