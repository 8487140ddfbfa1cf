import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, it } from 'node:test'
import { send } from '../support/http.js'
import { connect, exposeCommand, serve } from '../support/process.js'
import { EXPOSE, IMPORT, project } from '../support/project.js'

const cwd = project({
  'named.js':
    "console.log('a banner')\n/** @param {string} id */\nexport const getUser = (id) => ({ id })\nexport function alpha() {}\nexport default { data: 1 }",
  'default.js': 'export const other = () => 0\nexport default { tools: { ping: () => "pong" } }',
  'lone.js': 'export default (text) => text.toUpperCase()',
  'both.js': 'export const a = () => 1\nexport default function main() { return 2 }',
  'common.cjs': 'module.exports = { ping: () => "pong" }',
  'own.js': `${IMPORT} expose({ ping: () => 'pong' }).use(async (_, next) => await next() + '!')`,
  'kept.js': `${IMPORT} export const service = expose({ a: () => 1, b: () => 2 }, { exclude: ['b'] })`,
  'empty.js': 'export const n = 1',
  'broken.js': "import 'missing-package'",
  'bad.js': '/** @status soon */\nexport function f() {}',
  'rough.js':
    '/**\n * @param {Thing} a\n * @param {string} gone\n * @auht\n */\nexport function getRough(a) {}\nexport function _helper() {}',
})
const expose = (line) => exposeCommand(line.split(' '), { cwd })

describe('the expose command', { concurrency: 2 }, () => {
  for (const [line, expected] of [
    ['run named.js get-user 007 --jq .id', /^a banner\n007\n$/],
    ['run ./named --help', /expose run \.\/named <command>.*get-user <id>.*alpha/s],
    ['run default.js tools ping', /^pong\n$/],
    ['run lone.js hi', /^HI\n$/],
    ['run both.js main', /^2\n$/],
    ['run common.cjs ping', /^pong\n$/],
    ['run own.js ping', /^pong!\n$/],
    ['run kept.js --help', /Commands:\n {2}a\n\n/],
    ['run node:path basename a/b.txt', /^b\.txt\n$/],
    ['export markdown named.js', /^# named\n/],
    ['--help', /run <module> \[\.\.\.args\].*inspect <module>/s],
    ['serve --help', /--port <port>/],
    ['--version', /^\d+\.\d+\.\d+\n$/],
  ]) {
    it(line, async () => {
      const { code, stdout, stderr } = await expose(line)
      assert.match(stdout, expected, stderr)
      assert.equal(code, 0)
    })
  }

  for (const [line, exit, says] of [
    ['sevre x', 2, /Did you mean "serve"/],
    ['run', 2, /Usage: expose run <module>/],
    ['serve named.js --prot 1', 2, /Did you mean --port/],
    ['export swagger default.js', 2, /The formats are: openapi/],
    ['run missing.js', 1, /no file or installed package "missing\.js"/],
    ['run empty.js', 1, /exports no function/],
    ['run broken.js', 1, /Cannot find package 'missing-package'/],
    ['run bad.js', 1, /bad\.js:1: "@status soon" needs/],
  ]) {
    it(`refuses ${line} in one line`, async () => {
      const { code, stderr } = await expose(line)
      assert.match(stderr, says)
      assert.deepEqual([code, stderr.trim().split('\n').length], [exit, 1])
    })
  }

  it('serves HTTP', async (t) => {
    const server = await serve([EXPOSE, 'serve', 'named.js', '--port', '0', '--host', '127.0.0.2'], { cwd })
    t.after(server.stop)
    assert.match(server.url, /127\.0\.0\.2/)
    assert.deepEqual((await send(`${server.url}/users/7`)).json, { id: '7' })
  })

  it('serves MCP, whatever the module prints while it loads', async (t) => {
    const client = await connect([EXPOSE, 'mcp', 'named.js'], { cwd })
    t.after(() => client.close())
    assert.deepEqual((await client.callTool({ name: 'getUser', arguments: { id: '7' } })).structuredContent, {
      id: '7',
    })
    assert.deepEqual(client.errors, [])
  })

  it('exports to a file', async () => {
    assert.equal((await expose('export openapi named.js --out api/openapi.json')).stdout, '')
    assert.equal(JSON.parse(readFileSync(join(cwd, 'api/openapi.json'))).info.version, '1.2.3')
  })

  it('inspects', async () => {
    const { code, stdout, stderr } = await expose('inspect rough.js')
    assert.deepEqual([code, stderr], [0, ''])
    for (const line of [
      /getRough +GET \/rough +get-rough +getRough/,
      /Left out:\n {2}_helper: its name starts with _/,
      /^ {2}rough\.js:2: The type Thing is not declared/m,
      /^ {2}rough\.js:3: @param gone matches no parameter/m,
      /^ {2}rough\.js:4: @auht is ignored\. Did you mean @auth\?/m,
    ]) {
      assert.match(stdout, line)
    }
    const strict = await expose('inspect rough.js --json --strict')
    assert.deepEqual([strict.code, JSON.parse(strict.stdout).diagnostics.length], [1, 3])
    assert.equal((await expose('inspect named.js --strict')).code, 0)
  })
})
