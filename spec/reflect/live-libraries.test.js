import assert from 'node:assert/strict'
import { before, describe, it } from 'node:test'
import { Ajv2020 } from 'ajv/dist/2020.js'
import { liveService, refusal } from '../support/live.js'
import { methodOf } from '../support/project.js'

const zod = (specifier) => ({
  head: `import { z } from '${specifier}'`,
  output: (name) => `z.infer<typeof ${name}>`,
  input: (name) => `z.input<typeof ${name}>`,
  User: `z.object({
    name: z.string().min(2).describe('What to call them.').refine((name) => name !== 'root', 'is reserved'),
    email: z.string().email().optional(),
    role: z.enum(['admin', 'guest']).default('guest'),
    tags: z.string().transform((text) => text.split(',')),
  })`,
  Natives: 'z.object({ at: z.date(), big: z.bigint(), days: z.set(z.date()), by: z.map(z.number(), z.bigint()) })',
  Tree: 'z.object({ size: z.number(), kids: z.array(z.lazy(() => Tree)) })',
  Limit: 'z.number().int().max(50).default(10)',
})

const typeBox = (head, codec, more) => ({
  head,
  output: (name) => `import('${head.match(/'(.*?)'/)[1]}').StaticDecode<typeof ${name}>`,
  input: (name) => `import('${head.match(/'(.*?)'/)[1]}').Static<typeof ${name}>`,
  User: `Type.Object({
    name: ${more.name},
    email: Type.Optional(Type.String({ format: 'email' })),
    role: Type.Union([Type.Literal('admin'), Type.Literal('guest')], { default: 'guest' }),
    tags: Type.${codec}(Type.String()).Decode((text) => text.split(',')).Encode((tags) => tags.join()),
  })`,
  Limit: 'Type.Integer({ maximum: 50, default: 10 })',
  ...more,
})

const NAME = "Type.String({ minLength: 2, description: 'What to call them.' })"

const LIBRARIES = {
  'zod 4': zod('zod'),
  'zod 3': zod('zod/v3'),
  'zod mini': {
    ...zod('zod/mini'),
    User: `z.object({
      name: z.string().check(z.minLength(2), z.refine((name) => name !== 'root', 'is reserved'))
        .register(z.globalRegistry, { description: 'What to call them.' }),
      email: z.optional(z.email()),
      role: z._default(z.enum(['admin', 'guest']), 'guest'),
      tags: z.pipe(z.string(), z.transform((text) => text.split(','))),
    })`,
    Limit: 'z._default(z.int().check(z.maximum(50)), 10)',
  },
  valibot: {
    head: "import * as v from 'valibot'",
    output: (name) => `v.InferOutput<typeof ${name}>`,
    input: (name) => `v.InferInput<typeof ${name}>`,
    User: `v.object({
      name: v.pipe(v.string(), v.minLength(2), v.description('What to call them.'), v.check((name) => name !== 'root', 'is reserved')),
      email: v.optional(v.pipe(v.string(), v.email())),
      role: v.optional(v.picklist(['admin', 'guest']), 'guest'),
      tags: v.pipe(v.string(), v.transform((text) => text.split(','))),
    })`,
    Natives: 'v.object({ at: v.date(), big: v.bigint(), days: v.set(v.date()), by: v.map(v.number(), v.bigint()) })',
    Tree: 'v.object({ size: v.number(), kids: v.array(v.lazy(() => Tree)) })',
    Limit: 'v.optional(v.pipe(v.number(), v.integer(), v.maxValue(50)), 10)',
  },
  ArkType: {
    head: "import { scope, type } from 'arktype'",
    output: (name) => `typeof ${name}.infer`,
    input: (name) => `typeof ${name}.inferIn`,
    User: `type({
      name: type('string >= 2').describe('What to call them.').narrow((name, ctx) => name !== 'root' || ctx.reject({ message: 'is reserved' })),
      'email?': 'string.email',
      role: "'admin' | 'guest' = 'guest'",
      tags: type('string').pipe((text) => text.split(',')),
    })`,
    Natives: "type({ at: 'Date', big: 'bigint' })",
    Tree: "scope({ tree: { size: 'number', kids: 'tree[]' } }).export().tree",
    Limit: "type('number.integer <= 50 | undefined').pipe((limit) => limit ?? 10)",
  },
  'TypeBox 1': typeBox("import Type from 'typebox'", 'Codec', {
    name: `Type.Refine(${NAME}, (name) => name !== 'root', () => 'is reserved')`,
    Natives: 'Type.Object({ big: Type.BigInt() })',
    Tree: "Type.Cyclic({ Node: Type.Object({ size: Type.Number(), kids: Type.Array(Type.Ref('Node')) }) }, 'Node')",
  }),
  'TypeBox 0.34': typeBox("import { Type } from '@sinclair/typebox'", 'Transform', {
    name: NAME,
    Natives: 'Type.Object({ at: Type.Date(), big: Type.BigInt() })',
    Tree: 'Type.Recursive((This) => Type.Object({ size: Type.Number(), kids: Type.Array(This) }))',
  }),
}

const DAY = new Date('2030-01-31')
const NATIVES = {
  at: ['2030-01-31', DAY],
  big: ['9007199254740993', 9007199254740993n],
  days: [['2030-01-31'], new Set([DAY])],
  by: [{ 7: '8' }, new Map([[7, 8n]])],
}

for (const [title, { head, output, input, ...schemas }] of Object.entries(LIBRARIES)) {
  describe(`a schema of ${title}`, () => {
    let service
    const schemaOf = (name, argument) => methodOf(service, name).input.properties[argument]
    before(async () => {
      service = await liveService(`${head}
        ${['User', 'Natives', 'Tree', 'Limit'].map((name) => `export const ${name} = ${schemas[name]}`).join('\n')}
        export default expose({
          /**
           * @param {${output('User')}} user
           * @returns {${output('User')}}
           */
          add: (user) => user,
          /** @param {${output('User')}} user */
          spread: ({ name, role, tags }) => [name, role, tags],
          /** @param {${input('User')}} user */
          raw: (user) => user.tags,
          /** @param {${output('Natives')}} values */
          natives: (values) => values,
          /** @param {${output('Tree')}} tree */
          grow: (tree) => tree,
          /** @param {${output('Limit')}} limit */
          page: (limit) => limit,
        })`)
    })

    it('is published with its constraints and descriptions', () => {
      assert.deepEqual(service.warnings, [])
      const { properties, required, 'x-schema': id } = schemaOf('add', 'user')
      assert.match(id, /^User-[\da-f]{8}$/)
      assert.deepEqual(required.toSorted(), ['name', 'tags'])
      assert.deepEqual(properties.name, { type: 'string', minLength: 2, description: 'What to call them.' })
      assert.deepEqual(properties.role, { type: 'string', enum: ['admin', 'guest'], default: 'guest' })
      assert.equal(properties.email.format, 'email')
      assert.deepEqual(properties.tags, { type: 'string' })
    })

    it('applies its defaults and transforms, and leaves what was given alone', async () => {
      const user = { name: 'Ada', email: 'ada@example.com', tags: 'a,b' }
      assert.deepEqual(await service.call('add', { user }), { ...user, role: 'guest', tags: ['a', 'b'] })
      assert.deepEqual(user, { name: 'Ada', email: 'ada@example.com', tags: 'a,b' })
      assert.deepEqual(await service.call('spread', user), ['Ada', 'guest', ['a', 'b']])
      assert.equal(await service.call('raw', { user }), 'a,b')
    })

    it('refuses what it does not take', async () => {
      assert.deepEqual(Object.keys(await refusal(service.call('add', { user: 42 }))), ['user'])
      assert.match((await refusal(service.call('add', {}))).user, /^user: required/)
      const problems = await refusal(service.call('add', { user: { name: 'A', email: 'no' } }))
      assert.deepEqual(Object.keys(problems).sort(), ['user.email', 'user.name', 'user.tags'])
      assert.match(
        (await refusal(service.call('spread', { name: 'Ada', tags: '', rol: 1 }))).rol,
        /Did you mean "role"/,
      )
      if (schemas.User.includes('is reserved'))
        assert.deepEqual(await refusal(service.call('spread', { name: 'root', tags: '' })), {
          name: 'name: is reserved.',
        })
    })

    it('describes a result by its output side, with objects open', async () => {
      const result = await service.call('add', { user: { name: 'Ada', tags: 'a' } })
      const fits = new Ajv2020({ strict: false, validateFormats: false }).compile(methodOf(service, 'add').output)
      assert.deepEqual([fits({ ...result, more: 1 }), fits({ ...result, name: 1 })], [true, false])
    })

    it('takes native values, and their JSON forms', async () => {
      const keys = Object.keys(schemaOf('natives', 'values').properties)
      const [json, real] = [0, 1].map((index) => Object.fromEntries(keys.map((key) => [key, NATIVES[key][index]])))
      assert.deepEqual(await service.call('natives', { values: json }), real)
      assert.deepEqual(await service.call('natives', { values: real }), real)
      assert.ok((await refusal(service.call('natives', { values: { ...json, big: 'many' } })))['values.big'])
    })

    it('may refer to itself', async () => {
      const tree = (size) => ({ size: 1, kids: [{ size: 2, kids: [{ size, kids: [] }] }] })
      assert.deepEqual(await service.call('grow', { tree: tree(3) }), tree(3))
      assert.ok((await refusal(service.call('grow', { tree: tree('3') })))['tree.kids[0].kids[0].size'])
      const fits = new Ajv2020({ strict: false }).compile(methodOf(service, 'grow').input)
      assert.deepEqual([fits({ tree: tree(3) }), fits({ tree: tree('3') })], [true, false])
    })

    it('makes an argument optional by its default', async () => {
      assert.equal(methodOf(service, 'page').input.required, undefined)
      assert.deepEqual([await service.call('page'), await service.call('page', { limit: null })], [10, 10])
      assert.ok((await refusal(service.call('page', [51]))).limit)
    })
  })
}
