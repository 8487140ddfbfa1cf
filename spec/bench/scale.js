import assert from 'node:assert/strict'
import { timeOf } from './command.js'
import { contest, emptyFolder, peer, report, serviceOfSize, serviceWith } from './contest.js'
import { ours, start } from './http.js'

/** A server's resident memory once it has answered one request and collected its garbage. */
async function idleMemory(args, more) {
  const { url, memory, stop } = await start(args, more)
  assert.equal((await fetch(`${url}/users/42`)).status, 200)
  const megabytes = await memory()
  await stop()
  return megabytes
}

const SUM = `
  /**
   * @param {{ id: number, name: string, tags: string[] }[]} rows
   * @returns {number}
   */
  countRows: (rows) => rows.length,`

export async function scale() {
  const sizes = { 100: serviceOfSize(100), '1,000': serviceOfSize(1000) }
  const bySize = async (work, rounds, measure) => {
    const figures = await contest(
      rounds,
      Object.fromEntries(Object.entries(sizes).map(([size, path]) => [`${size}:`, () => measure(path)])),
    )
    report(work, figures, ['for 10× the methods', figures['1,000:'] / figures['100:'], 'most', 10])
  }
  await bySize('One command by number of methods, ms', 11, timeOf)
  await bySize('The same with an empty cache, ms', 5, (path) => timeOf(path, { isCold: true }))
  await bySize('Idle server by number of methods, MB', 3, (path) => idleMemory(ours(path)))

  const small = ours(serviceWith('users'))
  const idle = await contest(5, {
    ours: () => idleMemory(small),
    'ours with an empty cache': () => idleMemory(small, { EXPOSE_CACHE_DIR: emptyFolder() }),
    Koa: () => idleMemory([peer('koa')]),
  })
  report(
    'Idle server, MB',
    idle,
    ['Koa', idle.ours / idle.Koa, 'most', 1.2],
    ['Koa with an empty cache', idle['ours with an empty cache'] / idle.Koa, 'most', 1.2],
  )

  const server = await start(ours(serviceWith('rows', SUM)))
  const row = { id: 1_000_000, name: 'Ada Lovelace, 1815', tags: ['a', 'b'] }
  const timeFor = (bytes) => {
    const rows = Array(Math.floor(bytes / (JSON.stringify(row).length + 1))).fill(row)
    const body = Buffer.from(JSON.stringify({ rows }))
    return async () => {
      const begun = performance.now()
      assert.equal(await (await fetch(`${server.url}/rpc/countRows`, { method: 'POST', body })).json(), rows.length)
      return performance.now() - begun
    }
  }
  const times = await contest(15, { '1 MB:': timeFor(1e6), '10 MB:': timeFor(1e7) })
  await server.stop()
  report('A validated body of records, ms', times, ['for 10× the bytes', times['10 MB:'] / times['1 MB:'], 'most', 10])
}
