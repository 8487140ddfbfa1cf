import assert from 'node:assert/strict'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { after, before, describe, it } from 'node:test'
import { exposeCommand, node, run, start } from '../support/process.js'
import { fixture, project } from '../support/project.js'

const SHELLS = {
  bash: ['bash --norc --noprofile -i', 'source ./script'],
  zsh: ['zsh -f -i', 'autoload -U compinit; compinit -u -D; source ./script'],
  fish: ['fish --no-config -i', 'source ./script'],
}

/** What is typed, with Tabs, and what the command then prints. */
const CASES = [
  ['pl\tsm\t', 'small'],
  ['st\tco\t', 'counted'],
  ['place-order --si\tla\t--gi\t', 'large|true'],
  ['place-order -s s\t--ship.mode=fa\t', 'small|fast'],
  ['place-order small --note a\t--city Z\t', 'small|a b|Zürich'],
  ['place-order small --note "a \t', 'small|a b'],
  ['place-order small --note i\t', "small|it's"],
  ['place-order small --note x:\t', 'small|x:y'],
  ["place-order small --note '$\t", 'small|$(touch pwned)'],
  ['place-order small --params-json @p.json --note x:y --city uniq\t', 'small|x:y|unique.txt'],
]

for (const [shell, [command, setup]] of Object.entries(SHELLS)) {
  describe(`completion in ${shell}`, () => {
    const cwd = project({ 'orders.js': readFileSync(fixture('orders.js'), 'utf8'), 'unique.txt': '', 'p.json': '{}' })
    let terminal
    let turn = 0
    const type = async (line) => {
      terminal.child.stdin.write(`${line}; echo "end"${++turn}\r`)
      const [all] = await terminal.until(
        new RegExp(`(?<=end${turn - 1}\\r\\n|^)(?:(?!end${turn - 1}\\r\\n).)*end${turn}\\r\\n`, 's'),
      )
      return all
    }
    before(async () => {
      const { stdout } = await node(['orders.js', '--completions', shell], { cwd })
      writeFileSync(join(cwd, 'script'), stdout)
      const env = {
        TERM: 'vt100',
        HOME: cwd,
        LC_ALL: 'C.UTF-8',
        PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
      }
      terminal = start('script', ['-qec', `stty cols 200 rows 50; ${command}`, '/dev/null'], {
        cwd,
        env,
        timeout: 60_000,
      })
      await type(setup)
    })
    after(async () => {
      terminal.child.stdin.write('exit\r')
      await terminal.done
      assert.equal(existsSync(join(cwd, 'pwned')), false)
    })
    for (const [typed, printed] of CASES)
      it(JSON.stringify(typed), async () => {
        const screen = await type(`orders.js ${typed}`)
        assert.equal(screen.match(/got (.*)\.\r\n/)?.[1], printed, screen)
      })
  })
}

it('writes a manual page that groff takes without a warning, and in which text stays text', async () => {
  const { stdout: input } = await exposeCommand(['export', 'man', fixture('orders.js')])
  const { stdout, stderr } = await run('groff', ['-man', '-Tutf8', '-ww', '-P-cbou', '-rLL=200n'], { input })
  assert.equal(stderr, '')
  for (const text of [
    'it\'s "quick" $(touch pwned) `touch pwned` \\fB.',
    '.TH not a request',
    '.so /etc/hostname',
    '-s, --size',
    'stock count-all',
  ])
    assert.ok(stdout.includes(text), text)
  assert.doesNotMatch(stdout, /secret/)
})
