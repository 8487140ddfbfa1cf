import assert from 'node:assert/strict'
import { it } from 'node:test'
import { methodOf, namesOf, serviceOf, serviceWith } from '../support/project.js'

const DEPENDENCY = {
  'node_modules/orm/package.json': '{"type":"module","main":"index.js"}',
  'node_modules/orm/index.js':
    'class Core { core() {} }\nexport class Model extends Core { dropAll() {} static sync() {} }',
}

for (const [title, source, names] of [
  [
    'nothing private',
    `class A {
      open() {}  _under() {}  #hash() {}  field = 1
      get accessor() { throw new Error('read') }
      /** @private */ a() {}
      /** @protected */ b() {}
      /** Internal. @internal */ c() {}
      /** @ignore */ d() {}
      /** @access private */ e() {}
      /** @skip */ f() {}
      /** Lists the @private things. */ mention() {}
      static elsewhere() {}
    }
    export default expose(new A())`,
    ['open', 'mention'],
  ],
  [
    'inherited methods, once',
    'class A { a() {} b() {} }\nclass B extends A { b() {} c = () => {} }\nexport default expose(new B())',
    ['c', 'b', 'a'],
  ],
  [
    'statics',
    'class A { static a() {} }\nclass B extends A { static b() {} c() {} }\nexport default expose(B)',
    ['b', 'a'],
  ],
  [
    'no private field, and no override of what is protected',
    `class A { /** @protected */ hook() {} /** @protected */ opened() {} }
    class B extends A {
      /** @private */ send
      constructor() { super(); this.send = () => {} }
      hook() {}
      /** @public */ opened() {}
    }
    export default expose(new B())`,
    ['opened'],
  ],
  ["a function's properties", 'function f() {}\nf.a = () => {}\nexport default expose(f)', ['a']],
  ['a prototype that is a literal', 'export default expose(Object.create({ a() {} }))', ['a']],
  [
    "nothing of Node's classes",
    "import { Readable } from 'node:stream'\nexport default expose(new (class extends Readable { a() {} })())",
    ['a'],
  ],
  [
    'nothing of a bare emitter',
    "import E from 'node:events'\nexport default expose(Object.assign(new E(), { a() {} }))",
    ['a'],
  ],
  ['nothing of built-in classes', 'export default expose(new (class extends Map { a() {} })())', ['a']],
  [
    "nothing of a dependency's base class",
    "import { Model } from 'orm'\nexport default expose(new (class extends Model { a() {} })())",
    ['a'],
  ],
  [
    'nor its statics',
    "import { Model } from 'orm'\nexport default expose(class extends Model { static a() {} })",
    ['a'],
  ],
  [
    "all of a dependency's own instance",
    "import { Model } from 'orm'\nexport default expose(new Model())",
    ['dropAll', 'core'],
  ],
  [
    'groups under a parent without methods',
    'export default expose({ a: { x() {} }, b: { c: { y() {} } }, data: { list: [] } })',
    ['a.x', 'b.c.y'],
  ],
  [
    'groups that are instances',
    'class A { x() {} }\nclass B extends A {}\nexport default expose({ b: new B() })',
    ['b.x'],
  ],
  ['no handle beside methods', 'export default expose({ db: { query() {} }, a() {} })', ['a']],
  ['no handle beside private methods', 'export default expose({ db: { query() {} }, /** @private */ a() {} })', []],
  [
    "no dependency's instance among groups",
    "import { Model } from 'orm'\nexport default expose({ db: new Model(), a: { x() {} } })",
    ['a.x'],
  ],
  [
    'a handle with @mount',
    "import { Model } from 'orm'\nexport default expose({ /** @mount */ db: new Model(), a() {} })",
    ['db.dropAll', 'db.core', 'a'],
  ],
  [
    'a field with @mount',
    'class A { constructor() {\n/** @mount */\nthis.b = { x() {} }; this.c = { y() {} } } a() {} }\nexport default expose(new A())',
    ['b.x', 'a'],
  ],
  [
    'no private group',
    'export default expose({ /** @private */ a: { x() {} }, _b: { x() {} }, /** @skip */ c: { x() {} } })',
    [],
  ],
  [
    'a service beside methods',
    "export default expose({ a() {}, b: expose({ x() {}, y() {} }, { exclude: ['y'] }) })",
    ['a', 'b.x'],
  ],
  ['a ring of objects once', 'const a = { b: { x() {} } }\na.self = a\nexport default expose(a)', ['b.x']],
  ['no class', 'export default expose({ a() {}, Oops: class extends Error {} })', ['a']],
  [
    'what include names',
    "export default expose({ a: { x() {} }, b: { getA() {}, setA() {} } }, { include: ['a', 'b.get*'] })",
    ['a.x', 'b.getA'],
  ],
  ['not what exclude names', "export default expose({ a: { x() {} }, ab: { x() {} } }, { exclude: ['a'] })", ['ab.x']],
]) {
  it(`exposes ${title}`, async () => assert.deepEqual(namesOf(await serviceOf(source, DEPENDENCY)), names))
}

it('keeps `this`', async () => {
  const service = await serviceOf(
    'class A { #n = 1; next() { return ++this.#n } }\nexport default expose({ a: new A() })',
  )
  assert.deepEqual([await service.call('a.next'), await service.call('a.next')], [2, 3])
})

it('says why each member is left out', async () => {
  const service = await serviceWith(`_a() {}, get b() {}, /** @internal */ c() {}, db: { query() {} },
    /** @param {(n: number) => void} each */ d(each) {}, /** @returns {Function} */ e() {}`)
  assert.deepEqual(Object.fromEntries(service.model.omitted.map(({ name, reason }) => [name, reason])), {
    _a: 'its name starts with _',
    b: 'it is an accessor',
    c: 'it has @internal',
    db: 'it is held beside methods and has no @mount',
    d: 'its parameter each is a function, which JSON cannot carry',
    e: 'it returns a function, which JSON cannot carry',
  })
})

it('applies the restrictions of a group or a class to its methods', async () => {
  const service = await serviceOf(
    '/** @auth admin */\nclass A { x() {} }\nexport default expose({ a: new A(), /** @skip mcp */ b: { /** @skip cli */ y() {} } })',
  )
  assert.deepEqual([methodOf(service, 'a.x').auth, methodOf(service, 'b.y').skip], [['admin'], ['mcp', 'cli']])
})
