import assert from 'node:assert/strict'
import { it } from 'node:test'
import { stripVTControlCharacters } from 'node:util'
import { run, start } from '../support/process.js'
import { fixture } from '../support/project.js'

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

it('takes Ctrl-C at a question as a cancellation', async () => {
  const { child, until, done } = library('join --jsonl')
  await until(/age \(/)
  child.stdin.write('\x03')
  assert.match((await done).stdout, /\{"action":"cancel","sure":false\}/)
})
