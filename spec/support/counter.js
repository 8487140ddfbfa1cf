import assert from 'node:assert/strict'
import { send } from './http.js'
import { start } from './process.js'
import { IMPORT, project } from './project.js'

/** The source of an object that counts in `ctx.state`. */
export const COUNTER = `{
  add: (key, ctx) => ctx.state.update(key, (count = 0) => count + 1),
  put: (key, value, ttl = 0, ctx) => ctx.state.set(key, value, ttl || undefined),
  clear: (key, ctx) => ctx.state.update(key, () => undefined),
}`

/** Has three processes on one store add to a key 120 times at once. Each call must get a count of its own. */
export async function assertAtomic(t, env, runtime = process.execPath) {
  const cwd = project({ 'a.js': `${IMPORT}expose(${COUNTER}, { name: 'a' })` })
  const urls = []
  for (let count = 0; count < 3; count++) {
    const server = start(runtime, ['a.js', '--serve', '0'], { cwd, env })
    t.after(() => server.child.kill() && server.done)
    urls.push((await server.until(/listening on (\S+)\s/))[1])
  }
  const call = async (name, body, index = 0) => (await send(`${urls[index % 3]}/rpc/${name}`, { body })).json
  const expected = Array.from({ length: 120 }, (_, index) => index + 1)
  const counts = await Promise.all(expected.map((index) => call('add', { key: 'n' }, index)))
  assert.deepEqual(
    counts.toSorted((a, b) => a - b),
    expected,
  )
  await call('clear', { key: 'n' })
  await call('put', { key: 'brief', value: 1, ttl: 600_000 })
  assert.deepEqual([await call('add', { key: 'n' }, 1), await call('add', { key: 'brief' }, 2)], [1, 2])
}
