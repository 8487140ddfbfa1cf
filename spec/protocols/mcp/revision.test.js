import assert from 'node:assert/strict'
import { it } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { expose } from 'jsdoc-expose'
import { REVISION } from '../../support/clients.js'
import { listening } from '../../support/http.js'
import { eventually, node, TRACED } from '../../support/process.js'
import { fixture } from '../../support/project.js'

const META = {
  'io.modelcontextprotocol/protocolVersion': REVISION,
  'io.modelcontextprotocol/clientCapabilities': { elicitation: {} },
}
const YES = { action: 'accept', content: {} }
const secret = 'a secret that two processes share'

/** A server of its own, and a function that sends it one round of a call. */
async function server(t, mcp = { secret }) {
  const log = []
  const twice = async (ctx) => {
    log.push('began')
    try {
      return [(await ctx.elicit('One?')).action, (await ctx.elicit('Two?')).action]
    } finally {
      log.push(ctx.signal.aborted ? 'aborted' : 'ended')
    }
  }
  const service = expose(
    { pay: (_amount, ctx) => twice(ctx), /** @idempotent */ look: (_amount, ctx) => twice(ctx) },
    { mcp },
  )
  const send = await listening(t, service)
  t.after(service.close)
  const round = async (name, earlier, { answer = YES, ...changes } = {}) => {
    const retry = earlier && {
      requestState: earlier.requestState,
      inputResponses: { [Object.keys(earlier.inputRequests)[0]]: answer },
    }
    const { json } = await send('/mcp', {
      headers: {
        accept: 'application/json, text/event-stream',
        'mcp-protocol-version': REVISION,
        'mcp-method': 'tools/call',
        'mcp-name': name,
      },
      body: {
        jsonrpc: '2.0',
        id: 1,
        method: 'tools/call',
        params: { name, arguments: { _amount: 1 }, _meta: META, ...retry, ...changes },
      },
    })
    return json.result ?? json.error
  }
  return { log, round }
}

it('asks again for an answer that is missing or malformed, without running anything again', async (t) => {
  const { log, round } = await server(t)
  const again = await round('pay', await round('pay'), { answer: { action: 'maybe' } })
  assert.equal(Object.values(again.inputRequests)[0].params.message, 'One?')
  assert.deepEqual((await round('pay', await round('pay', again))).structuredContent.result, ['accept', 'accept'])
  assert.deepEqual(log, ['began', 'ended'])
})

it('refuses a state that is changed, or is for another request, and keeps the call waiting', async (t) => {
  const { round } = await server(t)
  const first = await round('pay')
  assert.match((await round('pay', first, { requestState: `${first.requestState}x` })).message, /has been changed/)
  assert.match((await round('pay', first, { arguments: { _amount: 100 } })).message, /belongs to another request/)
  assert.match((await round('look', first)).message, /belongs to another request/)
  assert.match((await (await server(t, {})).round('pay', first)).message, /another secret/)
  assert.equal((await round('pay', first)).resultType, 'input_required')
})

it('replays a call that is not waiting only if that is safe', async (t) => {
  const [one, other] = [await server(t), await server(t)]
  const looked = await one.round('look', await one.round('look'), { answer: { action: 'decline' } })
  assert.deepEqual((await other.round('look', looked)).structuredContent.result, ['decline', 'accept'])

  const paid = await one.round('pay')
  await one.round('pay', paid)
  for (const refusal of [
    await other.round('pay', paid),
    await one.round('pay', paid),
    await other.round('pay', paid, { requestState: undefined }),
  ]) {
    assert.deepEqual([refusal.code, /pay is not safe to run twice/.test(refusal.message)], [-32602, true])
  }
  assert.deepEqual(
    [one.log, other.log],
    [
      ['began', 'began'],
      ['began', 'ended'],
    ],
  )
})

it('aborts a call that waits too long, or that is crowded out', async (t) => {
  const slow = await server(t, { answerTimeout: 50 })
  const first = await slow.round('look')
  await eventually(() => slow.log.includes('aborted'))
  await delay(5)
  assert.match((await slow.round('look', first)).message, /has expired/)

  const crowded = await server(t, { maxSessions: 1 })
  for (const _ of [1, 2]) await crowded.round('pay')
  assert.deepEqual(crowded.log, ['began', 'began', 'aborted'])
})

it('serves initialize after server/discover on stdio, and loads the new package only for its revision', async () => {
  const initialize = {
    method: 'initialize',
    params: { protocolVersion: '2024-11-05', capabilities: {}, clientInfo: { name: 'a', version: '0' } },
  }
  const talk = async (...requests) => {
    const input = requests.map((request, id) => `${JSON.stringify({ jsonrpc: '2.0', id, ...request })}\n`).join('')
    const { stdout, stderr } = await node([...TRACED, fixture('library.js'), '--mcp'], { input })
    const results = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .sort((a, b) => a.id - b.id)
    return { results: results.map(({ result }) => result), loaded: stderr.includes('@modelcontextprotocol/server/') }
  }
  assert.equal((await talk(initialize, { method: 'tools/list' })).loaded, false)
  const { results, loaded } = await talk({ method: 'server/discover', params: { _meta: META } }, initialize, {
    method: 'ping',
  })
  assert.deepEqual(
    [results[0].supportedVersions, results[1].protocolVersion, results[2], loaded],
    [[REVISION], '2024-11-05', {}, true],
  )
})
