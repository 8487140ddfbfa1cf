import assert from 'node:assert/strict'
import { join } from 'node:path'
import { before, describe, it } from 'node:test'
import { liveProject, liveService, refusal } from '../support/live.js'
import { exposeCommand } from '../support/process.js'

const zod = (specifier) => [
  `import { z } from '${specifier}'\nconst User = z.object({ name: z.string(), age: z.number() })`,
  (value) => `User.parse(${value})`,
]
const typeBox = (name) => [
  `import { Type } from '${name}'\nimport { Value } from '${name}/value'
  const User = Type.Object({ name: Type.String(), age: Type.Number() })`,
  (value) => `Value.Assert(User, ${value})`,
]

const LIBRARIES = {
  'zod 4': zod('zod'),
  'zod 3': zod('zod/v3'),
  'zod mini': zod('zod/mini'),
  valibot: [
    "import * as v from 'valibot'\nconst User = v.object({ name: v.string(), age: v.number() })",
    (value) => `v.parse(User, ${value})`,
  ],
  ArkType: [
    "import { type } from 'arktype'\nconst User = type({ name: 'string', age: 'number' })",
    (value) => `User.assert(${value})`,
  ],
  'TypeBox 1': typeBox('typebox'),
  'TypeBox 0.34': typeBox('@sinclair/typebox'),
}

const WRONG = { name: 'Ada', age: 'old' }
const SHORT = { name: 'Ada' }
const GOOD = { name: 'Ada', age: 36 }

for (const [title, [head, parse]] of Object.entries(LIBRARIES)) {
  describe(`an error of ${title} that a method throws`, () => {
    let service
    before(async () => {
      service = await liveService(`${head}
        const upstream = async () => ({ name: 'Eve' })
        const settings = { name: 'Eve', age: 'young' }
        function save(data) {
          ${parse('data')}
        }
        async function load() {
          const row = await upstream()
          ${parse('row')}
        }
        export default expose({
          direct(input) {
            ${parse('input')}
          },
          spread({ name, age }) {
            ${parse('{ name, age }')}
          },
          delegated(input) {
            save(input)
          },
          text(body) {
            const data = JSON.parse(body)
            ${parse('data')}
          },
          *stream(input) {
            yield ${parse('input')}
          },
          async both(input) {
            ${parse('input')}
            const reply = await upstream()
            ${parse('reply')}
          },
          async fetched(input) {
            ${parse('await upstream()')}
          },
          async stored(input) {
            await load(input)
          },
          async forwarded(input) {
            save(await upstream(input))
          },
          configured(id) {
            ${parse('settings')}
          },
          /** @throws {Error} 409 */
          plain(input) {
            throw new Error('Taken.')
          },
        })`)
    })

    it("is invalid_argument where it is about the method's own input", async () => {
      for (const input of [WRONG, SHORT]) {
        for (const name of ['direct', 'delegated', 'both'])
          assert.deepEqual(Object.keys(await refusal(service.call(name, { input }))), ['input.age'], name)
        assert.deepEqual(Object.keys(await refusal(service.call('spread', input))), ['age'])
        assert.deepEqual(Object.keys(await refusal(service.call('text', [JSON.stringify(input)]))), ['body.age'])
        assert.ok((await refusal((await service.call('stream', { input })).next()))['input.age'])
      }
      assert.ok((await refusal(service.call('direct', [42]))).input)
    })

    it('stays internal where it is about anything else', async () => {
      await assert.rejects(service.call('both', [GOOD]), { code: 'internal' })
      for (const name of ['fetched', 'stored', 'forwarded'])
        await assert.rejects(service.call(name, [SHORT]), { code: 'internal' }, name)
      await assert.rejects(service.call('configured', ['7']), { code: 'internal' })
      await assert.rejects(service.call('plain', [SHORT]), { code: 'conflict' })
    })
  })
}

it('tells the two apart in TypeScript, after an await, and under @isolate', async () => {
  const cwd = liveProject({
    'app.ts': `import { z } from 'zod'
      const User = z.object({ name: z.string() })
      /** @isolate */
      export async function add(input: unknown): Promise<string> {
        const { name }: { name: string } = await User.parseAsync(input)
        return User.parse(await Promise.resolve({ id: name })).name
      }`,
  })
  const codeOf = async (input) =>
    JSON.parse((await exposeCommand(['run', join(cwd, 'app.ts'), 'add', input, '--json'])).stderr).error.code
  assert.deepEqual([await codeOf('{}'), await codeOf('{"name":"Ada"}')], ['invalid_argument', 'internal'])
})

it('knows a missing key for its own input when ArkType also transforms, and serves no schema as a method', async () => {
  const service = await liveService(`import { type } from 'arktype'
    const Row = type({ n: 'string.numeric.parse' })
    export default expose({ Row, read: (row) => Row.assert(row) })`)
  assert.deepEqual(Object.keys(await refusal(service.call('read', { row: {} }))), ['row.n'])
  assert.deepEqual(service.model.omitted, [{ name: 'Row', reason: 'it is a schema' }])
})

it('takes an optional argument of a derived type by position', async () => {
  const cwd = liveProject({
    'a.ts': `import { z } from 'zod'
      export const Name = z.string()
      export const pair = (a: z.infer<typeof Name>, b?: z.infer<typeof Name>) => a + b`,
  })
  assert.equal((await exposeCommand(['run', 'a.ts', 'pair', 'x', 'y'], { cwd })).stdout, 'xy\n')
})
