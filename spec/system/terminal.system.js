import assert from 'node:assert/strict'
import { it } from 'node:test'
import { stripVTControlCharacters } from 'node:util'
import { run } from '../support/process.js'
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
