import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { posix } from 'node:path'
import { it } from 'node:test'
import { withCompiler } from './support/compiler.js'
import { ROOT } from './support/project.js'

/** What each folder of lib/ may import, besides itself. */
const ALLOWED = {
  model: [],
  cache: [],
  reflect: ['model', 'cache'],
  call: ['model', 'cache'],
  formats: ['model'],
  client: ['model'],
  page: ['model', 'client'],
  remote: ['model', 'call', 'client'],
  middleware: ['model', 'call'],
  auth: ['model', 'call'],
  oauth: ['model', 'call', 'auth', 'store', 'client'],
  store: ['model', 'call'],
  'protocols/http': ['model', 'call', 'formats'],
  'protocols/cli': ['model', 'call', 'formats'],
  'protocols/rpc': ['model', 'call', 'formats'],
  'protocols/graphql': ['model', 'call', 'formats'],
  'protocols/grpc': ['model', 'call', 'formats'],
  'protocols/mcp': ['model', 'call', 'formats'],
}

const files = readdirSync(`${ROOT}lib`, { recursive: true })
  .map((name) => name.replaceAll('\\', '/'))
  .filter((name) => name.endsWith('.ts') && name.includes('/'))
const layerOf = (name) => Object.keys(ALLOWED).find((layer) => name.startsWith(`${layer}/`))
const imports = withCompiler((api) => {
  const pathOf = (name) => `${ROOT}lib/${name}`
  const program = api.createProgram(files.map(pathOf), { noResolve: true, noLib: true, types: [] })
  return new Map(files.map((name) => [name, program.getSourceFile(pathOf(name)).imports.map(({ text }) => text)]))
})
const importsOf = (name) => imports.get(name)

it('imports only in the directions of the architecture', () => {
  const edges = files.flatMap((name) =>
    importsOf(name)
      .filter((to) => to.startsWith('.'))
      .map((to) => [name, posix.join(name, '..', to)]),
  )
  assert.ok(edges.length > 100)
  assert.deepEqual(
    edges.filter(([from, to]) => ![layerOf(from), ...ALLOWED[layerOf(from)]].includes(layerOf(to))),
    [],
  )
})

it('does no I/O in the model or the formats', () => {
  const pure = files.filter((name) => ['model', 'formats'].includes(layerOf(name)))
  assert.deepEqual([...new Set(pure.flatMap(importsOf).filter((to) => !to.startsWith('.')))].sort(), [
    'fastest-levenshtein',
    'node:util',
    'pluralize',
  ])
})
