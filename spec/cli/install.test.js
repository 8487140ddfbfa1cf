import assert from 'node:assert/strict'
import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { describe, it } from 'node:test'
import { parse } from 'jsonc-parser'
import { connect, exposeCommand } from '../support/process.js'
import { emptyFolder, project } from '../support/project.js'

function user(files) {
  const cwd = project({
    'my tools.js': 'export const who = () => process.env.WHO',
    'other.js': 'export const a = () => 1',
    ...files,
  })
  const home = emptyFolder()
  const env = {
    HOME: home,
    USERPROFILE: home,
    APPDATA: join(home, '.config'),
    XDG_CONFIG_HOME: '',
    CLAUDE_CONFIG_DIR: '',
  }
  return {
    cwd,
    home,
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
    expose: (...args) => exposeCommand(args, { cwd, env }),
  }
}

const SETTINGS = process.platform === 'darwin' ? 'Library/Application Support' : '.config'
const HERE = ['--client', 'vscode', '--config', 'mcp.json']

describe('expose install', { concurrency: 2 }, () => {
  for (const [client, path, key] of [
    ['claude-desktop', `${SETTINGS}/Claude/claude_desktop_config.json`, 'mcpServers'],
    ['claude-code', '.claude.json', 'mcpServers'],
    ['cursor', '.cursor/mcp.json', 'mcpServers'],
    ['vscode', `${SETTINGS}/Code/User/mcp.json`, 'servers'],
  ]) {
    it(`writes an entry for ${client} that starts from any folder`, async (t) => {
      const { home, expose } = user()
      assert.equal(
        (await expose('install', 'my tools.js', '--client', client, '--env', 'WHO=a=b', '--env', 'B=')).code,
        0,
      )
      const { command, args, env } = JSON.parse(readFileSync(join(home, path)))[key]['my tools']
      assert.deepEqual(
        [command, env, statSync(join(home, path)).mode & 0o777],
        [process.execPath, { WHO: 'a=b', B: '' }, 0o600],
      )
      const session = await connect(args, { env, cwd: home })
      t.after(() => session.close())
      assert.equal((await session.callTool({ name: 'who' })).content[0].text, 'a=b')
      assert.match((await expose('list')).stdout, new RegExp(`my tools +${client} `))
    })
  }

  for (const [title, text] of Object.entries({
    'comments and trailing commas':
      '// mine\n{\n  "servers": { // these\n    /* keep */ "theirs": { "command": "x", }, // it\n  },\n  "n": 1.0\n}\n',
    'tabs, CRLF and a byte-order mark': '\uFEFF{\r\n\t"servers": {\r\n\t\t"theirs": {}\r\n\t}\r\n}',
    'one line': '{"servers":{"theirs":{"id":12345678901234567891}}}',
  })) {
    it(`keeps all else in a file with ${title}`, async () => {
      const { expose, read } = user({ 'mcp.json': text })
      for (const module of ['my tools.js', 'other.js', 'other.js']) await expose('install', module, ...HERE)
      const errors = []
      assert.deepEqual(
        Object.keys(parse(read('mcp.json').replace('\uFEFF', ''), errors, { allowTrailingComma: true }).servers),
        ['other', 'my tools', 'theirs'],
      )
      assert.deepEqual(errors, [])
      assert.deepEqual(
        JSON.parse((await expose('list', ...HERE, '--json')).stdout).map(({ name }) => name),
        ['other', 'my tools'],
      )
      for (const name of ['my tools', './other.js']) assert.equal((await expose('uninstall', name, ...HERE)).code, 0)
      assert.equal(read('mcp.json').replace(/\s/g, ''), text.replace(/\s/g, ''))
      if (title !== 'one line' && !text.includes('// these')) assert.equal(read('mcp.json'), text)
    })
  }

  it('keeps what the user has added to its own entry', async () => {
    const { cwd, expose, read } = user({})
    await expose('install', 'other.js', ...HERE, '--env', 'A=1', '--env', 'B=1')
    writeFileSync(join(cwd, 'mcp.json'), read('mcp.json').replace('"command"', '// mine\n"disabled": true, "command"'))
    await expose('install', 'other.js', ...HERE, '--env', 'B=22', '--env', 'C=3', '--env', 'D=4')
    const { disabled, env } = parse(read('mcp.json')).servers.other
    assert.deepEqual(
      [disabled, { ...env }, read('mcp.json').includes('// mine')],
      [true, { A: '1', B: '22', C: '3', D: '4' }, true],
    )
  })

  it('leaves valid JSON when its entry is the last, or the only one', async () => {
    const { expose, read } = user({ 'mcp.json': '' })
    for (const module of ['my tools.js', 'other.js']) await expose('install', module, ...HERE)
    await expose('uninstall', 'my tools', ...HERE)
    assert.deepEqual(Object.keys(JSON.parse(read('mcp.json')).servers), ['other'])
    await expose('uninstall', 'other', ...HERE)
    assert.deepEqual(JSON.parse(read('mcp.json')), { servers: {} })
  })

  for (const [text, args, says] of [
    [
      '{\n"servers": {',
      ['install', 'other.js'],
      /cannot be read \(CloseBraceExpected on line 2\), so it is left as it is/,
    ],
    ['{"servers": []}', ['install', 'other.js'], /no object to hold "servers"/],
    [Buffer.from('\uFEFF{}', 'utf16le'), ['install', 'other.js'], /cannot be read/],
    ['{"servers":{"other":{"command":"x"}}}', ['install', 'other.js'], /has another server named "other"/],
    ['{"servers":{"other":{"command":"x"}}}', ['uninstall', 'other'], /no server "other" that expose installed/],
    ['{}', ['install', 'gone.js'], /no file or installed package/],
    ['{}', ['install', 'other.js', '--env', 'A'], /NAME=value/],
  ]) {
    it(`leaves the file untouched and says: ${says.source}`, async () => {
      const { cwd, expose } = user({ 'mcp.json': text })
      const { code, stderr } = await expose(...args, ...HERE)
      assert.match(stderr, says)
      assert.deepEqual([code > 0, readFileSync(join(cwd, 'mcp.json'))], [true, Buffer.from(text)])
    })
  }

  it('writes through a link, keeps the permissions, and leaves nothing behind', async () => {
    const { cwd, expose, read } = user({ 'real/mcp.json': '{}' })
    chmodSync(join(cwd, 'real/mcp.json'), 0o640)
    symlinkSync('real/mcp.json', join(cwd, '.mcp.json'))
    await expose('install', 'other.js', '--client', 'claude-code', '--project', '--name', 'mine')
    assert.equal(JSON.parse(read('real/mcp.json')).mcpServers.mine.type, 'stdio')
    assert.deepEqual(
      [
        lstatSync(join(cwd, '.mcp.json')).isSymbolicLink(),
        statSync(join(cwd, '.mcp.json')).mode & 0o777,
        readdirSync(join(cwd, 'real')),
      ],
      [true, 0o640, ['mcp.json']],
    )
  })

  it('writes nothing in a dry run, and needs a client', async () => {
    const { home, expose } = user()
    assert.match(
      (await expose('install', 'other.js', '--client', 'cursor', '--dry-run')).stdout,
      /Would add to .*mcp\.json.*"other"/s,
    )
    assert.equal(existsSync(join(home, '.cursor')), false)
    assert.match((await expose('install', 'other.js', '--client', 'cursr')).stderr, /Did you mean "cursor"/)
  })
})
