import { isDeepStrictEqual } from 'node:util'

const DNS = '6ba7b810-9dad-11d1-80b4-00c04fd430c8'

/** For each package, what follows `expose run <package>`, and the direct call that it stands for. */
const EXAMPLES = {
  validator: [
    ['is-email foo@bar.com', (v) => v.isEmail('foo@bar.com')],
    ['is-ip 127.0.0.1', (v) => v.isIP('127.0.0.1')],
    ['is-ip ::1 --version-or-options 4', (v) => v.isIP('::1', '4')],
    ['is-url example.com --options.require-protocol', (v) => v.isURL('example.com', { require_protocol: true })],
    ['is-int 42 --options.min 10 --options.max 99', (v) => v.isInt('42', { min: 10, max: 99 })],
    ['is-mobile-phone 13800138000 --locale zh-CN', (v) => v.isMobilePhone('13800138000', 'zh-CN')],
    ['normalize-email Foo.Bar@GMAIL.com', (v) => v.normalizeEmail('Foo.Bar@GMAIL.com')],
    ["escape '<script>'", (v) => v.escape('<script>')],
    ['is-credit-card 4111111111111111', (v) => v.isCreditCard('4111111111111111')],
  ],
  lodash: [
    [`chunk '["a","b","c","d"]' --size 2`, (_) => _.chunk(['a', 'b', 'c', 'd'], 2)],
    ["camel-case 'Foo Bar'", (_) => _.camelCase('Foo Bar')],
    ['pad-start abc --length 6 --chars _-', (_) => _.padStart('abc', 6, '_-')],
    [`get '{"a":[{"b":{"c":3}}]}' 'a[0].b.c'`, (_) => _.get({ a: [{ b: { c: 3 } }] }, 'a[0].b.c')],
    ['range 0 --end 20 --step 5', (_) => _.range(0, 20, 5)],
    ['clamp -10 -5 5', (_) => _.clamp(-10, -5, 5)],
    ['round 4.006 --precision 2', (_) => _.round(4.006, 2)],
    [
      "truncate 'hi-diddly-ho there, neighborino' --options.length 24",
      (_) => _.truncate('hi-diddly-ho there, neighborino', { length: 24 }),
    ],
  ],
  ramda: [
    ['add 2 3', (R) => R.add(2, 3)],
    [`take 2 '["foo","bar","baz"]'`, (R) => R.take(2, ['foo', 'bar', 'baz'])],
    [`zip '[1,2,3]' '["a","b","c"]'`, (R) => R.zip([1, 2, 3], ['a', 'b', 'c'])],
    ['range 1 5', (R) => R.range(1, 5)],
    ['split . a.b.c.xyz.d', (R) => R.split('.', 'a.b.c.xyz.d')],
  ],
  'es-toolkit': [
    ["chunk '[1,2,3,4,5]' 2", (kit) => kit.chunk([1, 2, 3, 4, 5], 2)],
    ["sum '[1,2,3,4,5]'", (kit) => kit.sum([1, 2, 3, 4, 5])],
    [`pick '{"a":1,"b":2,"c":3}' '["a","c"]'`, (kit) => kit.pick({ a: 1, b: 2, c: 3 }, ['a', 'c'])],
    ['kebab-case camelCase', (kit) => kit.kebabCase('camelCase')],
  ],
  remeda: [
    [`chunk '["a","b","c","d"]' 2`, (R) => R.chunk(['a', 'b', 'c', 'd'], 2)],
    [`clamp 10 '{"min":20}'`, (R) => R.clamp(10, { min: 20 })],
    ["take '[1,2,3,4,3,2,1]' 3", (R) => R.take([1, 2, 3, 4, 3, 2, 1], 3)],
  ],
  semver: [
    ['valid 1.2.3', (semver) => semver.valid('1.2.3')],
    ["clean '  =v1.2.3   '", (semver) => semver.clean('  =v1.2.3   ')],
    ["satisfies 1.2.3 '1.x || >=2.5.0'", (semver) => semver.satisfies('1.2.3', '1.x || >=2.5.0')],
    ['gt 1.2.3 9.8.7', (semver) => semver.gt('1.2.3', '9.8.7')],
    ['inc 1.2.3 prerelease --identifier beta', (semver) => semver.inc('1.2.3', 'prerelease', 'beta')],
    [`max-satisfying '["1.2.3","1.2.4"]' '~1.2'`, (semver) => semver.maxSatisfying(['1.2.3', '1.2.4'], '~1.2')],
  ],
  'd3-array': [
    ["mean '[1,2,2,2,3]'", (d3) => d3.mean([1, 2, 2, 2, 3])],
    ['ticks 1 9 5', (d3) => d3.ticks(1, 9, 5)],
    ["quantile '[0,10,30]' 0.25", (d3) => d3.quantile([0, 10, 30], 0.25)],
    ['range 0 1 --step 0.2', (d3) => d3.range(0, 1, 0.2)],
  ],
  'change-case': [
    ['camel-case TEST_VALUE', (cases) => cases.camelCase('TEST_VALUE')],
    ['snake-case twoWords --options.delimiter __', (cases) => cases.snakeCase('twoWords', { delimiter: '__' })],
  ],
  'simple-statistics': [
    ["standard-deviation '[2,4,4,4,5,5,7,9]'", (ss) => ss.standardDeviation([2, 4, 4, 4, 5, 5, 7, 9])],
    ["quantile '[3,6,7,8,8,9,10]' 0.5", (ss) => ss.quantile([3, 6, 7, 8, 8, 9, 10], 0.5)],
    [
      "linear-regression '[[0,0],[1,1]]'",
      (ss) =>
        ss.linearRegression([
          [0, 0],
          [1, 1],
        ]),
    ],
  ],
  'node:path': [
    ['basename /foo/bar/quux.html --suffix .html', (path) => path.basename('/foo/bar/quux.html', '.html')],
    ['join /foo bar baz/asdf quux ..', (path) => path.join('/foo', 'bar', 'baz/asdf', 'quux', '..')],
    ['relative /data/test/aaa /data/impl/bbb', (path) => path.relative('/data/test/aaa', '/data/impl/bbb')],
    ['join logs 2030 1', (path) => path.join('logs', '2030', '1')],
  ],
  luxon: [
    ['info months long --opts.locale fr', ({ Info }) => Info.months('long', { locale: 'fr' })],
    ['info is-valid-iana-zone America/New_York', ({ Info }) => Info.isValidIANAZone('America/New_York')],
    [
      'date-time from-iso 2016-05-25T09:08:34.123 --opts.zone utc',
      ({ DateTime }) => DateTime.fromISO('2016-05-25T09:08:34.123', { zone: 'utc' }),
    ],
    [`duration from-object '{"hours":2,"minutes":7}'`, ({ Duration }) => Duration.fromObject({ hours: 2, minutes: 7 })],
  ],
  dayjs: [['unix 1318781876', (dayjs) => dayjs.unix(1318781876)]],
  'chroma-js': [
    ['contrast pink hotpink', (chroma) => chroma.contrast('pink', 'hotpink')],
    ['valid red', (chroma) => chroma.valid('red')],
  ],
  pluralize: [
    ['pluralize test --count 5 --inclusive', (pluralize) => pluralize('test', 5, true)],
    ['singular singles', (pluralize) => pluralize.singular('singles')],
  ],
  qs: [
    ["parse 'foo[bar]=baz'", (qs) => qs.parse('foo[bar]=baz')],
    [
      `stringify '{"a":["b","c"]}' --options.array-format brackets`,
      (qs) => qs.stringify({ a: ['b', 'c'] }, { arrayFormat: 'brackets' }),
    ],
  ],
  he: [
    ["encode 'foo © bar' --options.use-named-references", (he) => he.encode('foo © bar', { useNamedReferences: true })],
    ["decode 'foo &copy; bar'", (he) => he.decode('foo &copy; bar')],
  ],
  ms: [
    ["'2 days'", (ms) => ms('2 days')],
    ['60000 --options.long', (ms) => ms(60000, { long: true })],
  ],
  slugify: [["slugify 'Some String' --options.lower", (slugify) => slugify('Some String', { lower: true })]],
  uuid: [
    [`v5 example.com ${DNS}`, (uuid) => uuid.v5('example.com', DNS)],
    ["validate 'not a UUID'", (uuid) => uuid.validate('not a UUID')],
  ],
  'mime-types': [
    ['lookup file.html', (mime) => mime.lookup('file.html')],
    ['content-type markdown', (mime) => mime.contentType('markdown')],
    ['extension application/octet-stream', (mime) => mime.extension('application/octet-stream')],
    ['charset text/markdown', (mime) => mime.charset('text/markdown')],
  ],
}

export const COMMANDS = Object.entries(EXAMPLES).flatMap(([name, examples]) =>
  examples.map(([line, call]) => ({ package: name, line, call })),
)

/** Why a command does not print its direct call's result, if it does not. */
export async function failureOf({ package: name, line, call }, project) {
  const namespace = await import(name)
  const expected = JSON.stringify(call(namespace.default ?? namespace))
  const words = [...line.matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word)
  const { value, failure } = await project.expose(['run', name, ...words, '--json'])
  if (failure) return failure
  if (!isDeepStrictEqual(value, JSON.parse(expected))) return `printed ${JSON.stringify(value)}, not ${expected}`
}
