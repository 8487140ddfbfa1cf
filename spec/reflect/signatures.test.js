import assert from 'node:assert/strict'
import { it } from 'node:test'
import { argumentsOf, methodOf, serviceOf, serviceWith } from '../support/project.js'

const STRING = { type: 'string' }
const NUMBER = { type: 'number' }
const closed = (properties, required) => ({
  type: 'object',
  properties,
  ...(required && { required }),
  additionalProperties: false,
})

for (const [title, member, input] of [
  [
    'an undocumented method',
    'f(a, b = 1, c = "x", d = [true], e = null, ...rest) {}',
    closed(
      {
        a: {},
        b: { ...NUMBER, default: 1 },
        c: { ...STRING, default: 'x' },
        d: { type: 'array', items: { type: 'boolean' }, default: [true] },
        e: { default: null },
        rest: { type: 'array', items: {} },
      },
      ['a'],
    ),
  ],
  [
    'tags on one line',
    '/** Adds. @param {number} a First. @arg {string=} b */ f(a, b) {}',
    closed({ a: { ...NUMBER, description: 'First.' }, b: STRING }, ['a']),
  ],
  [
    'a comment without asterisks',
    '/**\n\tAdds.\n\t@param {number} a - One,\n\ttwo.\n*/ f(a) {}',
    closed({ a: { ...NUMBER, description: 'One,\ntwo.' } }, ['a']),
  ],
  [
    'a type after the name, or with no space',
    '/** @param a {number}\n @param{string} b */ f(a, b) {}',
    closed({ a: NUMBER, b: STRING }, ['a', 'b']),
  ],
  [
    'a type over several lines',
    '/** @param {{\n *   a: number\n *   b?: string\n * }} o */ f(o) {}',
    closed({ o: closed({ a: NUMBER, b: STRING }, ['a']) }, ['o']),
  ],
  [
    'brackets in quotes, and an empty default',
    "/** @param {'}'|'a'} a\n @param {string} [s=']']\n @param {string} [unit=] */ f(a, s, unit) {}",
    closed({ a: { ...STRING, enum: ['}', 'a'] }, s: { ...STRING, default: ']' }, unit: STRING }, ['a']),
  ],
  [
    'a default that is an expression',
    '/** @param {number} [end=list[0].length] */ f(end) {}',
    closed({ end: { ...NUMBER, 'x-default': 'list[0].length' } }),
  ],
  [
    'tags in another order',
    '/** @param {string} b\n @param {number} a */ f(a, b) {}',
    closed({ a: NUMBER, b: STRING }, ['a', 'b']),
  ],
  ['fewer tags than parameters', '/** @param {string} a */ f(a, b) {}', closed({ a: STRING, b: {} }, ['a'])],
  [
    'more tags than parameters',
    '/** @param {string} a\n @param {...number} b */ f() { arguments }',
    closed({ a: STRING, b: { type: 'array', items: NUMBER } }, ['a']),
  ],
  [
    'a rest parameter typed as an array',
    '/** @param {number[]} a */ f(...a) {}',
    closed({ a: { type: 'array', items: NUMBER } }),
  ],
  ['inline types', 'f(/** @type {number} */ a) {}', closed({ a: NUMBER }, ['a'])],
  [
    'an undocumented destructured parameter',
    'f({ a, b: renamed = 1 }, ctx) {}',
    closed({ a: {}, b: { ...NUMBER, default: 1 } }),
  ],
  [
    'a destructured parameter by its properties',
    '/** @param {string} a\n @param {number} [b] */ f({ a, b }) {}',
    closed({ a: STRING, b: NUMBER }, ['a']),
  ],
  [
    'a destructured parameter beside another',
    '/** @param {string} a\n @param {{ b: number }} how */ f(a, { b }) {}',
    closed({ a: STRING, how: closed({ b: NUMBER }, ['b']) }, ['a', 'how']),
  ],
  [
    'dotted names',
    '/** @param {Object[]} items\n @param {string} items[].name\n @param {Object} [items[].size]\n @param {number} items[].size.max */ f(items) {}',
    closed(
      { items: { type: 'array', items: closed({ name: STRING, size: closed({ max: NUMBER }, ['max']) }, ['name']) } },
      ['items'],
    ),
  ],
  [
    'an optional callback',
    '/** @param {Function} [each]\n @param {{ on?: () => void, n: number }} o */ f(each, o) {}',
    closed({ o: closed({ n: NUMBER }, ['n']) }, ['o']),
  ],
  [
    'constraints, each on the type that it is about',
    '/** @param {string[] | null} a - Tags {@maxItems 2} to use. {@pattern ^a{1,2}\\}$}\n @param {int | string} b {@minimum 1} {@enum 1, x} */ f(a, b) {}',
    closed(
      {
        a: {
          anyOf: [{ type: 'array', items: { ...STRING, pattern: '^a{1,2}\\}$' }, maxItems: 2 }, { type: 'null' }],
          description: 'Tags to use.',
        },
        b: {
          anyOf: [
            { type: 'integer', minimum: 1, enum: [1, 'x'] },
            { ...STRING, enum: [1, 'x'] },
          ],
        },
      },
      ['a', 'b'],
    ),
  ],
  [
    'a tag named like a prototype member',
    '/** @constructor\n @toString\n @__proto__ x\n @param {string} a */ f(a) {}',
    closed({ a: STRING }, ['a']),
  ],
  [
    '@type with a function type',
    '/** @type {function(string, number=): void} */ f: (a, b) => {}',
    closed({ a: STRING, b: NUMBER }, ['a']),
  ],
  [
    '@template',
    '/** @template {string} T\n @template U\n @param {T} a\n @param {U[]} b */ f(a, b) {}',
    closed({ a: STRING, b: { type: 'array', items: {} } }, ['a', 'b']),
  ],
]) {
  it(`reads ${title}`, async () => {
    const service = await serviceWith(member)
    assert.deepEqual(methodOf(service, 'f').input, input)
    assert.deepEqual(service.warnings, [])
  })
}

for (const [member, result, output, lookup = false] of [
  ['f() {}', 'void', {}],
  ['f() { return 1 }', 'value', {}],
  ['/** @return {Promise<number>} Count of things. */ f() {}', 'value', { ...NUMBER, description: 'Count of things.' }],
  ['/** @returns Count of things. */ f: () => 1', 'value', { description: 'Count of things.' }],
  ['/** @returns {Promise<void>} */ f: () => g()', 'void', {}],
  ['/** @returns {?string} */ f() {}', 'value', STRING, true],
  ['/** @returns {{ a: string }} */ f() {}', 'value', { type: 'object', properties: { a: STRING }, required: ['a'] }],
  ['/** @yields {number} */ *f() {}', 'stream', NUMBER],
  ['/** @returns {AsyncIterable<string>} */ f: () => g()', 'stream', STRING],
  ['async *f() {}', 'stream', {}],
]) {
  it(`reads the result of ${member}`, async () => {
    const method = methodOf(await serviceWith(member), 'f')
    assert.deepEqual([method.result, method.output, method.lookup], [result, output, lookup])
  })
}

it('reads descriptions, examples and errors', async () => {
  const service = await serviceWith(`/**
    * @summary Short.
    * @description Long, with [a link]{@link https://example.com} and {@link Other}. Mail a@b.co.
    * @throws {A | B} 409 - Taken.
    * @throws When it rains.
    * @example <caption>First</caption>
    * f({
    *   a: '@param',
    * })
    */ f() {}`)
  const { description, examples, throws } = methodOf(service, 'f')
  assert.equal(description, 'Short.\n\nLong, with a link (https://example.com) and Other. Mail a@b.co.')
  assert.deepEqual(examples, ["// First\nf({\n  a: '@param',\n})"])
  assert.deepEqual(throws, [
    { type: 'A', status: 409, description: 'Taken.' },
    { type: 'B', status: 409, description: 'Taken.' },
    { type: 'Error', description: 'When it rains.' },
  ])
})

it('matches a differing name by position, and says so', async () => {
  const service = await serviceWith(
    '/** @param {number} amount\n @param {string} unit\n @param {string} gone */ f: (n, unit) => n + unit',
  )
  assert.equal(await service.call('f', { amount: 1, unit: 'kg' }), '1kg')
  assert.match(
    service.warnings.join('\n'),
    /:2: @param amount stands for the parameter n.*\n.*:4: @param gone matches no parameter/,
  )
})

it('reads @callback, and the type of a whole object', async () => {
  const service = await serviceOf(`/**
     * Halves.
     * @callback Half
     * @param {number} n - A number.
     * @returns {number}
     */
    /** @type {{ f: Half, g(text: string): string }} */
    const api = { /** @type {Half} */ f: (x) => x / 2, g: (text) => text }
    export default expose(api)`)
  const { description, input, output } = methodOf(service, 'f')
  assert.deepEqual(
    [description, input.properties, output],
    ['Halves.', { x: { ...NUMBER, description: 'A number.' } }, NUMBER],
  )
  assert.deepEqual(methodOf(service, 'g').input.properties, { text: STRING })
})

it('takes any one of the overloads, and no mixture', async () => {
  const service = await serviceWith(`/**
     * Repeats.
     * @overload
     * @param {string} value
     * @param {string} by
     * @returns {string}
     */
    /**
     * @overload
     * @param {number} value
     * @returns {number}
     */
    /**
     * @param {*} value
     * @param {*} [by]
     */
    f: (value, by = value) => value + by`)
  assert.deepEqual([await service.call('f', { value: 1 }), await service.call('f', { value: 'a', by: 'b' })], [2, 'ab'])
  for (const args of [{ value: true }, { value: 'a' }, { value: 1, by: 'b' }])
    await assert.rejects(service.call('f', args), { code: 'invalid_argument' })
  assert.deepEqual(
    [methodOf(service, 'f').output, methodOf(service, 'f').description],
    [{ anyOf: [STRING, NUMBER] }, 'Repeats.'],
  )
})

it("injects Context under any name, but not a type of the user's own", async () => {
  const service = await serviceOf(`/** @typedef {{ locale: string }} Context */
    /** @import { Context as Call } from 'jsdoc-expose' */
    export default expose({ /** @param {Call} call\n @param {Context} context */ f: (call, context) => call.protocol + context.locale })`)
  assert.deepEqual(argumentsOf(service, 'f'), ['context'])
  assert.equal(await service.call('f', { context: { locale: '!' } }), 'call!')
})

for (const [tag, says] of [
  ['@route FETCH /x', /needs a verb \(GET, POST/],
  ['@route GET users', /as in "@route PUT \/users\/\{id\}"/],
  ['@route GET /x/{ib}', /has \{ib\}, which is not a parameter/],
  ['@status created', /a status from 200 to 399/],
  ['@header Location', /a name and an ASCII value/],
  ['@header Location /x/{nope}', /neither a parameter nor a property/],
  ['@mcp a.b', /1 to 64 letters/],
  ['@skip grpcc', /protocols out of http, cli, mcp/],
  ['@collect many', /the most items/],
  ['@throws {E} 200', /from 400 to 599/],
  ['@param {number} id {@minimum one}', /\{@minimum one\} needs a number/],
  ['@param {number} id {@maxLength 1}', /of type string/],
  ['@param {string} id {@pattern (}', /a regular expression/],
  ['@param {string} id {@format emial}', /Did you mean "email"/],
  ['@param {string} id {@in cookie}', /one of path, query, header, body/],
  ['@param {string} id {@skip mcp}', /needs an optional parameter/],
]) {
  it(`stops at ${tag}, with file, line and mend`, async () => {
    const error = await serviceWith(`/** ${tag} */ f(id) {}`).catch((each) => each)
    assert.match(error.message, /service\.js:2: /)
    assert.match(error.message, says)
  })
}

it('warns of a near miss, and ignores other unknown tags', async () => {
  const service = await serviceWith(
    '/**\n * @auht\n * @author me\n * @wibble\n * @param {number} a {@minimun 1}\n */ f(a) {}',
  )
  assert.deepEqual(
    service.warnings.map((text) => text.replace(/.*service\.js/, '')),
    [':3: @auht is ignored. Did you mean @auth?', ':6: {@minimun} is ignored. Did you mean {@minimum}?'],
  )
})

it('evaluates nothing in a comment', async () => {
  await serviceWith('/** @param {number} [a=(globalThis.ran = 1)] {@default (globalThis.ran = 1)} */ f(a) {}')
  assert.equal(globalThis.ran, undefined)
})

it('takes from options what tags would say', async () => {
  const service = await serviceWith(
    'pow: Math.pow, max: Math.max, f: (a, b) => [a, b], g() {}',
    `{ methods: {
      pow: { input: { properties: { base: { type: 'number' }, to: { const: 2 } }, required: ['base', 'to'] }, output: { type: 'number' } },
      f: { description: 'Pairs.', route: 'GET /pairs/{a}', skip: ['mcp'], throws: { RangeError: 400 }, returns: 'number[]',
        params: { a: { type: 'integer', minimum: 1, description: 'First.' }, b: { optional: true, short: 'b' } } },
      g: { private: true },
    } }`,
  )
  assert.deepEqual([await service.call('pow', { base: 3, to: 2 }), await service.call('max', { args: [1, 5] })], [9, 5])
  await assert.rejects(service.call('pow', { base: 3, to: 3 }), /to: expected 2, got 3/)
  const f = methodOf(service, 'f')
  assert.deepEqual(f.input, closed({ a: { type: 'integer', minimum: 1, description: 'First.' }, b: {} }, ['a']))
  assert.deepEqual(
    [f.description, f.http.paths, f.skip, f.throws[0].status, f.output.items],
    ['Pairs.', ['/pairs/{a}'], ['mcp'], 400, NUMBER],
  )
  assert.equal(methodOf(service, 'g'), undefined)
})

for (const [options, says] of [
  ["{ prefx: '/a' }", /Did you mean "prefix"/],
  ['{ limits: { size: 0 } }', /limits\.size must be/],
  ["{ exclude: ['gretUser'] }", /Did you mean "greetUser"/],
  ['{ methods: { gretUser: {} } }', /Did you mean "greetUser"/],
  ['{ methods: { greetUser: { rout: "/" } } }', /Did you mean "route"/],
  ['{ methods: { greetUser: { params: { nmae: {} } } } }', /Did you mean "name"/],
]) {
  it(`stops at the options ${options}`, () => assert.rejects(serviceWith('greetUser(name) {}', options), says))
}
