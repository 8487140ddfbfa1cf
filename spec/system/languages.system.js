// Each interface language's own compiler must take what is exported for it.

import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, it } from 'node:test'
import { exposeCommand, run } from '../support/process.js'
import { emptyFolder, fixture, ROOT } from '../support/project.js'

const protoc = ['protoc', '--fatal_warnings', '--python_out=.', 'a.proto']
const COMPILERS = {
  proto: protoc,
  connect: protoc,
  thrift: ['thrift', '-strict', '--gen', 'js:node', '--gen', 'py', 'a.thrift'],
  capnp: ['capnp', 'compile', '-ocapnp', 'a.capnp'],
}
const SERVICES = [
  fixture('awkward.js'),
  fixture('cases.js'),
  fixture('harmless.js'),
  join(ROOT, 'node_modules/date-fns/format.js'),
]

describe('compiles', { concurrency: 2 }, () => {
  for (const [format, [command, ...args]] of Object.entries(COMPILERS)) {
    for (const service of SERVICES) {
      it(`${service.split('/').at(-1)} as ${format}`, async () => {
        const cwd = emptyFolder()
        const exported = await exposeCommand(['export', format, service])
        assert.equal(exported.code, 0, exported.stderr)
        writeFileSync(join(cwd, args.at(-1)), exported.stdout)
        const { code, stdout, stderr } = await run(command, args, { cwd })
        assert.equal(code, 0, stdout + stderr)
      })
    }
  }

  it('and protoc encodes a value by the pinned numbers', async () => {
    const cwd = emptyFolder()
    writeFileSync(join(cwd, 'a.proto'), (await exposeCommand(['export', 'proto', fixture('awkward.js')])).stdout)
    const { bytes } = await run('protoc', ['--encode=awkward.Tree', 'a.proto'], {
      cwd,
      input: 'class: "a" state: TREE_STATE_DONE',
    })
    assert.deepEqual([...bytes], [(3 << 3) | 0, 2, (9 << 3) | 2, 1, 97])
  })
})
