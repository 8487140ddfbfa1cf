import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, it } from 'node:test'
import { send } from '../support/http.js'
import { connect, exposeCommand, serve } from '../support/process.js'
import { EXPOSE, emptyFolder, IMPORT, project } from '../support/project.js'

describe('a module that exports a class or a factory', { concurrency: 2 }, () => {
  const cwd = project({
    'counter.ts': `import { EventEmitter } from 'node:events'
      /** Counts things. */
      export default class Counter extends EventEmitter {
        constructor(private readonly label?: string, private step = 2) { super() }
        /** Add some steps. */
        add(n: number): number { return n * this.step }
        /** @isolate */
        isChild(): boolean { return process.send !== undefined }
        private hidden() {}
      }`,
    'guarded.ts': `const Mark = () => (_: unknown) => {}
      /** @auth admin */
      @Mark()
      export default class { step = 1; wipe(id: number) {} }`,
    'documented.js':
      'export default class A {\n/** @param {string} [word] */\nconstructor(word) {}\nping() { return 1 } }',
    'common.cjs': 'module.exports = class { ping() { return 1 } }',
    'typed.cts': 'export default class A { ping() { return 1 } }',
    'statics.js': 'export default class A { static make() { return 1 }\n ping() {} }',
    'beside.js': 'export default class A { constructor() { throw 1 } ping() {} }\nexport const help = () => 2',
    'needs.ts': 'export default class UserService { constructor(private db: object) {} find() {} }',
    'inherits.js': 'class Base { constructor(db) {} }\nexport default class Repo extends Base { find() {} }',
    'abstract.ts': 'export default abstract class Shape { area() {} }',
    'named.js': 'export class Missing extends Error {}\nexport class Users { find() {} }',
    'throws.js': "export default class A { constructor() { throw new Error('No key.') } ping() {} }",
    'factory.js': 'export default function createService(db) { const find = () => db\n return { find, save() {} } }',
    'maker.js':
      'class Users { constructor(db) { this.db = db } find() {} }\nexport const make = async (db) => new Users(db)',
    'point.js': 'class P { constructor(x) { this.x = x; this.y = x } norm() {} }\nexport default (x) => new P(x)',
    'url.js': 'export default (text) => new URL(text)',
  })
  const expose = (line) => exposeCommand(line.split(' '), { cwd })

  for (const [line, expected] of [
    ['run counter.ts add 3', /^6\n$/],
    ['run counter.ts is-child', /^true\n$/],
    ['run counter.ts --help', /Counts things\..*Commands:\n {2}add <n> +Add some steps\.\n {2}is-child\n\n/s],
    ['run documented.js ping', /^1\n$/],
    ['run common.cjs ping', /^1\n$/],
    ['run typed.cts ping', /^1\n$/],
    ['run statics.js --help', /Commands:\n {2}make\n\n/],
    ['run beside.js --help', /Commands:\n {2}help\n\n/],
    ['run point.js 1 --jq .y', /^1\n$/],
    ['run url.js a:b', /a:b/],
  ]) {
    it(line, async () => {
      const { stdout, stderr } = await expose(line)
      assert.match(stdout, expected, stderr)
      assert.equal(stderr, '')
    })
  }

  it("keeps an instance's types and its class's guard", async () => {
    const [wipe] = JSON.parse((await expose('inspect guarded.ts --json')).stdout).methods
    assert.deepEqual([wipe.guarded, wipe.input.properties], [true, { id: { type: 'number' } }])
  })

  for (const [module, says] of [
    ['needs.ts', /export default new UserService\(…\)\n$/],
    ['inherits.js', /export default new Repo\(…\)\n$/],
    ['abstract.ts', /exports no function/],
    ['named.js', /export default new Users\(\)\n$/],
    ['throws.js', /new A\(\) fails: Error: No key\. .*export default new A\(…\)\n$/],
    ['factory.js', /only a factory.*export default createService\(…\)\n$/],
    ['maker.js', /only a factory.*export default await make\(…\)\n$/],
  ]) {
    it(`says what ${module} should export`, async () => {
      const { code, stderr } = await expose(`run ${module}`)
      assert.match(stderr, says)
      assert.equal(code, 1)
    })
  }
})

describe('a file that imports the library without having it installed', { concurrency: 2 }, () => {
  const cwd = emptyFolder()
  const service = 'expose({ /** @param {number} n */ double: (n) => n * 2 }).use(timing(() => {}))'
  const imports = `${IMPORT}\nimport { timing } from 'jsdoc-expose/middleware'\n`
  for (const [name, text] of Object.entries({
    'a.mjs': imports + service,
    'a.js': imports + service,
    'a.ts': imports + service,
    'a.cjs': `const { expose } = require('jsdoc-expose')\nconst { timing } = require('jsdoc-expose/middleware')\n${service}`,
    'errors.mjs': "export { ServiceError } from 'jsdoc-expose'",
    'indirect.mjs': "import { ServiceError } from './errors.mjs'\nexport const double = (n) => ServiceError && n * 2",
    'other.mjs': `${IMPORT}\nimport 'missing-package'`,
  }))
    writeFileSync(join(cwd, name), text)

  for (const file of ['a.mjs', 'a.js', 'a.ts', 'a.cjs', 'indirect.mjs']) {
    it(`runs ${file}`, async () => {
      const { stdout, stderr } = await exposeCommand(['run', file, 'double', '2'], { cwd })
      assert.equal(stdout, '4\n', stderr)
    })
  }

  it('still lacks other packages', async () => {
    assert.match((await exposeCommand(['run', 'other.mjs'], { cwd })).stderr, /Cannot find package 'missing-package'/)
  })

  for (const command of ['serve', 'dev']) {
    it(`is served by ${command}`, async (t) => {
      const server = await serve([EXPOSE, command, 'a.mjs', '--port', '0'], { cwd })
      t.after(server.stop)
      assert.equal((await send(`${server.url}/rpc/double?n=2`, { method: 'POST' })).json, 4)
    })
  }

  it('is served by mcp', async (t) => {
    const client = await connect([EXPOSE, 'mcp', 'a.mjs'], { cwd })
    t.after(() => client.close())
    assert.equal((await client.callTool({ name: 'double', arguments: { n: 2 } })).content[0].text, '4')
  })
})
