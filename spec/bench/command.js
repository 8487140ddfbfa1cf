import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { contest, emptyFolder, env, peer, report, serviceWith } from './contest.js'

export function timeOf(program, { isCold } = {}) {
  const options = { env: isCold ? { ...env, EXPOSE_CACHE_DIR: emptyFolder() } : env, encoding: 'utf8' }
  const begun = performance.now()
  const { stdout, stderr } = spawnSync(process.execPath, [program, 'get-user', '42'], options)
  const time = performance.now() - begun
  assert.ok(stdout.includes('Ada Lovelace'), stderr)
  return time
}

export async function command() {
  const service = serviceWith('users')
  const times = await contest(41, {
    ours: () => timeOf(service),
    'ours with an empty cache': () => timeOf(service, { isCold: true }),
    'bare node': () => timeOf(peer('node')),
    cac: () => timeOf(peer('cac')),
    'trpc-cli': () => timeOf(peer('trpc-cli')),
  })
  report('One command, ms', times, ['ours', 'cac', 'most', 1.3], ['ours with an empty cache', 'trpc-cli', 'most', 1])
}
