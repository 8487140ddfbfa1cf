import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, it } from 'node:test'
import { node } from '../../support/process.js'
import { fixture, project } from '../../support/project.js'

const shell = (args, options) => node([fixture('shell.js'), ...args], options)
const resultOf = async (args, options) => {
  const { stdout, stderr } = await shell(args, options)
  assert.equal(stderr, '')
  return JSON.parse(stdout)
}

describe('the command line', { concurrency: 2 }, () => {
  for (const [args, expected] of [
    ...['007', '1e3', '1.10', '12345678901234567891', '', 'Doe,Jane', '-5', 'true', '-', '-xyz'].map((zip) => [
      ['show', '--zip', zip],
      { zip },
    ]),
    [['show', '--zip='], { zip: '' }],
    [['show', '--zip=--json=1'], { zip: '--json=1' }],
    [['show', '--offset', '-5'], { offset: -5 }],
    [
      ['pair', 'x', '-5'],
      ['x', -5, false],
    ],
    [
      ['pair', '--dry-run', 'x', '1'],
      ['x', 1, true],
    ],
    [
      ['pair', '--name', 'x', '1'],
      ['x', 1, false],
    ],
    [
      ['pair', '--', '--help', '1'],
      ['--help', 1, false],
    ],
    [['show', '--dry-run=false'], { dryRun: false }],
    [['show', '--dry-run', '--no-dry-run'], { dryRun: false }],
    [['show', '--no-color', '--no-cache'], { color: false, noCache: true }],
    [
      ['show', '--filter.max-len', '1', '--utf8-mode', '--filter.on'],
      { filter: { maxLen: 1, on: true }, utf8Mode: true },
    ],
    [['show', '--filter', '{"maxLen":1}'], { filter: { maxLen: 1 } }],
    [['show', '--tag', '1'], { tag: ['1'] }],
    [['show', '--tag', 'a', '--tag', 'b,c'], { tag: ['a', 'b,c'] }],
    [['show', '-dz007', '-o', '-1'], { dryRun: true, zip: '007', offset: -1 }],
    [['show', '--dryRun'], { dryRun: true }],
    [['total', '1', '-2', '.5'], -0.5],
    [['total'], 0],
    [['show', '--params-json', '{"zip":"1","offset":1}', '--offset', '2'], { zip: '1', offset: 2 }],
    [['--json', 'remote', 'ssh-keys', 'add-key', 'k'], 'added k'],
    [['remote', 'ssh-keys', '--json'], 'no keys'],
    [['secret', '--json'], 'found'],
  ]) {
    it(`reads ${JSON.stringify(args)}`, async () => assert.deepEqual(await resultOf(args), expected))
  }

  for (const [args, says] of [
    [['shwo'], /There is no command "shwo". Did you mean "show"\?/],
    [['remote', 'ssh-key'], /Did you mean "ssh-keys"\?.*\nRun "node shell.js remote --help"/],
    [['show', '--ofset', '1'], /There is no option --ofset. Did you mean --offset\?/],
    [['show', '--web-only', 'x'], /There is no option --web-only/],
    [['show', '--zip'], /--zip needs a value/],
    [['show', '--zip', '--json=false'], /--zip needs a value. For one that starts with a dash/],
    [['show', '--zip', '1', '--zip', '2'], /--zip: expected string, got an array of 2 items/],
    [['show', '--mode', 'fsat'], /--mode: expected "fast" \| "safe", got "fsat". Did you mean "fast"/],
    [['show', '--filter.max-len', 'x'], /--filter.max-len: expected number, got "x"/],
    [['pair', 'x'], /--n: required, expected number/],
    [['pair', 'x', '1', 'y'], /"y" is one argument too many/],
    [['show', '--params-json', '{'], /cannot read its value as JSON/],
    [['show', '--params-json', '[]'], /needs one object/],
    [['show', '--params-json', '@missing.json'], /cannot read missing.json/],
    [['--serve', 'x'], /--serve takes a port/],
    [['--serve', '--mcp'], /cannot be used together/],
    [['--export', 'opnapi'], /Did you mean "openapi"/],
  ]) {
    it(`refuses ${JSON.stringify(args)}`, async () => {
      const { code, stdout, stderr } = await shell(args)
      assert.deepEqual([code, stdout], [2, ''])
      assert.match(stderr, says)
    })
  }

  it('lets a parameter have the name of a built-in flag', async () => {
    assert.equal((await shell(['clash', '--json', 'a', '--version', 'b'])).stdout, 'a b\n')
  })

  it('falls back to an environment variable', async () => {
    const env = { SHELL_TOKEN: '007' }
    assert.deepEqual(await resultOf(['show'], { env }), { token: '007' })
    assert.deepEqual(await resultOf(['show', '--token', 'x'], { env }), { token: 'x' })
  })

  const text = '{\r\n\t"zip": "Zoë"\r\n}\r\n'
  for (const [title, bytes] of Object.entries({
    'UTF-8': Buffer.from(text),
    'UTF-8 with a mark': Buffer.from(`\uFEFF${text}`),
    "PowerShell's UTF-16": Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'big-endian UTF-16': Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-16 without a mark': Buffer.from(text, 'utf16le'),
  })) {
    it(`reads --params-json in ${title}, from a file and from stdin`, async () => {
      const file = join(project({ 'a #1.json': bytes }), 'a #1.json')
      assert.deepEqual(await resultOf(['show', '--params-json', `@${file}`]), { zip: 'Zoë' })
      assert.deepEqual(await resultOf(['show', '--params-json', '-'], { input: bytes }), { zip: 'Zoë' })
    })
  }

  it('does not guess at a code page', async () => {
    const { code, stderr } = await shell(['show', '--params-json', '-'], { input: Buffer.from(text, 'latin1') })
    assert.equal(code, 2)
    assert.match(stderr, /save it as UTF-8/)
  })
})
