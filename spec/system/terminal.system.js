import assert from 'node:assert/strict'
import { describe, it } from 'node:test'
import { stripVTControlCharacters } from 'node:util'
import { run, start } from '../support/process.js'
import { fixture, IMPORT, project } from '../support/project.js'

/** What a command shows on a real terminal of some width. */
async function onTerminal(args, columns, env) {
  const command = `stty cols ${columns}; "$NODE" "$SERVICE" ${args}`
  const all = { TERM: 'xterm', NODE: process.execPath, SERVICE: fixture('shell.js'), ...env }
  const { stdout } = await run('script', ['-qec', command, '/dev/null'], { env: all })
  return stdout.replaceAll('\r\n', '\n')
}

it('colours help and wraps it to the terminal', async () => {
  const help = await onTerminal('show --help', 50)
  assert.ok(help.includes('\x1b[1mUsage:\x1b[22m'))
  assert.equal(
    Math.max(
      ...stripVTControlCharacters(help)
        .split('\n')
        .map((line) => line.length),
    ),
    50,
  )
  assert.equal(await onTerminal('show --help', 50, { NO_COLOR: '1' }), stripVTControlCharacters(help))
})

it('shows records as a table, unless JSON is asked for or they do not fit', async () => {
  assert.equal(await onTerminal('rows 2', 80, { NO_COLOR: '1' }), 'id  name\n0   名前 0\n1   名前 1\n')
  assert.equal(JSON.parse(await onTerminal('rows 2 --json', 80)).length, 2)
  assert.equal(JSON.parse(await onTerminal('rows 2', 8)).length, 2)
})

function library(command) {
  const env = { TERM: 'xterm', NODE: process.execPath, SERVICE: fixture('library.js') }
  return start('script', ['-qec', `stty cols 80; "$NODE" "$SERVICE" ${command}`, '/dev/null'], { env })
}

it('draws a progress bar, and takes it away before the result', async () => {
  const { stdout } = await library('work').done
  assert.ok(stdout.includes('\r[##########----------] 50% step 1\x1b[K'))
  assert.ok(stdout.endsWith('100% step 2\x1b[K\r\x1b[Kworked\r\n'), stdout)
})

it('asks a form as questions, until each answer is valid', async () => {
  const { child, until, done } = library('join --jsonl')
  for (const [prompt, answer] of [
    [/How old are you\?.*age \(integer; at least 0\): /s, 'old'],
    [/age: expected integer, got "old".*age \(/s, '7'],
    [/member \(y\/n; default: true\): /, ''],
    [/card \(red\|blue\): /, ''],
    [/Sure\? \[y\/N\]/, 'y'],
  ]) {
    await until(prompt)
    child.stdin.write(`${answer}\r`)
  }
  assert.match((await done).stdout, /\{"action":"accept","content":\{"age":7,"member":true\},"sure":"accept"\}/)
})

describe('a missing argument', () => {
  const cwd = project({
    'a.js': `${IMPORT}
      expose({
        /**
         * @param {string} name - Who it is.
         * @param {'s' | 'm'} size
         * @param {Date} due
         * @param {string} secret - {@format password}
         * @param {number} [extra]
         */
        order: (name, size, due, secret, extra) => [name, size, due.getUTCDate(), secret.length, extra].join('/'),
      })`,
  })
  const order = (rest, env) =>
    start('script', ['-qec', `"$NODE" a.js order ${rest}`, '/dev/null'], {
      cwd,
      timeout: 30_000,
      env: { NODE: process.execPath, TERM: 'xterm', CI: '', ...env },
    })

  it('is asked for until it is valid, and a password is not shown', async () => {
    const { child, until, done } = order('--size m')
    for (const [prompt, answer] of [
      [/name, Who it is: /, '007'],
      [/due \(date\): /, 'soon'],
      [/expected a date.*due \(/s, '2030-01-31'],
      [/secret.*: /, 'hunter2'],
    ]) {
      await until(prompt)
      child.stdin.write(`${answer}\r`)
    }
    const { code, stdout } = await done
    assert.deepEqual([code, stdout.includes('hunter2'), stdout.trim().split('\n').at(-1)], [0, false, '007/m/31/7/'])
  })

  it('ends the command at Ctrl-C', async () => {
    const { child, until, done } = order('')
    await until(/Who it is: /)
    child.stdin.write('\x03')
    assert.equal((await done).code, 130)
  })

  it('is exit 2 without a terminal, and in CI', async () => {
    assert.deepEqual([(await order('</dev/null').done).code, (await order('', { CI: 'true' }).done).code], [2, 2])
  })
})

it('takes Ctrl-C at a question as a cancellation', async () => {
  const { child, until, done } = library('join --jsonl')
  await until(/age \(/)
  child.stdin.write('\x03')
  assert.match((await done).stdout, /\{"action":"cancel","sure":false\}/)
})

it("spells out a result's escape codes on a terminal, and not in a pipe", async () => {
  const source = `${IMPORT}expose({ title: () => 'a\\x1b]0;b\\x07\\x9b\\tc' })`
  const env = { SERVICE: `${project({ 'a.js': source })}/a.js` }
  assert.equal(await onTerminal('title', 80, env), 'a\\x1b]0;b\\x07\\u009b\tc\n')
  assert.equal(await onTerminal('title --json', 80, env), '"a\\u001b]0;b\\u0007\\u009b\\tc"\n')
  assert.equal(await onTerminal('title | cat', 80, env), 'a\x1b]0;b\x07\x9b\tc\n')
})
