// Each interface language's own compiler must take what is exported for it.

import assert from 'node:assert/strict'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, it } from 'node:test'
import { fromBinary, toJson } from '@bufbuild/protobuf'
import { FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt'
import { reflected } from '../support/grpc.js'
import { exposeCommand, run, serve } from '../support/process.js'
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

  it('and protoc makes of the export what the server makes of the model', async (t) => {
    const cwd = emptyFolder()
    const server = await serve([fixture('awkward.js'), '--serve', '0', '--protocols', 'grpc'])
    t.after(server.stop)
    writeFileSync(
      join(cwd, 'awkward.proto'),
      (await exposeCommand(['export', 'connect', fixture('awkward.js')])).stdout,
    )
    await run('protoc', ['--descriptor_set_out=out', 'awkward.proto'], { cwd })
    const bytes = readFileSync(join(cwd, 'out'))
    const [compiled, served] = [fromBinary(FileDescriptorSetSchema, bytes), await reflected(server.url)].map(
      (set) => toJson(FileDescriptorSetSchema, set).file[0],
    )
    assert.deepEqual(served, compiled)
  })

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
