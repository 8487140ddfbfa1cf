// The calls of fixtures/cases.js, and what each must give by any way in.

/** Each code's HTTP status, exit code, JSON-RPC code and gRPC status. */
export const CODES = {
  invalid_argument: [400, 2, -32602, 3],
  unauthenticated: [401, 3, -32000, 16],
  forbidden: [403, 3, -32001, 7],
  not_found: [404, 1, -32002, 5],
  conflict: [409, 4, -32003, 6],
  too_large: [413, 2, -32004, 8],
  rate_limited: [429, 5, -32005, 8],
  unimplemented: [501, 1, -32601, 12],
  unavailable: [503, 1, -32006, 14],
  timeout: [504, 1, -32007, 4],
  internal: [500, 1, -32603, 13],
}

const NATIVES = {
  when: '2024-02-29T23:59:59.000Z',
  big: '9007199254740993',
  bytes: 'AAEC',
  set: [1, 2],
  map: { day: '2020-06-01T00:00:00.000Z' },
  url: 'https://example.com/a/',
  floats: [0.5, -1],
}

export const CASES = [
  ['a number', 'sum', { a: -1.5, b: 2 }, { value: 0.5 }],
  ['a default', 'sum', { a: 1 }, { value: 11 }],
  ['null for an optional argument', 'sum', { a: 1, b: null }, { value: 11 }],
  ['text that looks like a number', 'echo', { text: '007' }, { value: '007' }],
  ['text that looks like JSON', 'echo', { text: '{"a":1}' }, { value: '{"a":1}' }],
  ['empty text', 'echo', { text: '' }, { value: '' }],
  ['a record', 'getUser', { id: '007' }, { value: { id: '007', name: 'Zoë', joined: '1970-01-01T00:00:00.000Z' } }],
  ['undefined for T | undefined', 'getUser', { id: '7' }, { error: 'not_found' }],
  ['null for T | null', 'listNothing', {}, { error: 'not_found' }],
  ['nothing from an untyped find', 'findUntyped', { key: 'x' }, { error: 'not_found' }],
  ['zero from an untyped find', 'findUntyped', { key: 'zero' }, { value: 0 }],
  ['false from an untyped find', 'findUntyped', { key: 'no' }, { value: false }],
  ['void', 'reset', {}, { nothing: true }],
  [
    'dates, bigints, bytes, sets, maps, URLs and typed arrays',
    'advance',
    NATIVES,
    {
      value: {
        when: '2024-03-01T00:00:00.000Z',
        big: '9007199254740994',
        bytes: 'AgEA',
        set: [1, 2, 9],
        map: { day: '2020-06-01T00:00:00.000Z', year: '2020-01-01T00:00:00.000Z' },
        url: 'https://example.com/a/next',
        floats: [1, -2],
      },
    },
  ],
  [
    'a day that does not exist',
    'advance',
    { ...NATIVES, when: '2023-02-29' },
    { error: 'invalid_argument', says: /when: expected a date/ },
  ],
  [
    'bad base64',
    'advance',
    { ...NATIVES, bytes: 'a!b' },
    { error: 'invalid_argument', says: /bytes: expected bytes as base64/ },
  ],
  ['a rest parameter', 'join', { separator: '+', parts: [1, 2] }, { value: '2+4' }],
  [
    'a nested object',
    'searchItems',
    { filter: { tag: '1', size: { max: 2 } }, order: 'desc' },
    { value: { filter: { tag: '1', size: { max: 2 } }, order: 'desc', limit: 5 } },
  ],
  ['data that looks like MCP content', 'notify', { to: 'a@b.co' }, { value: { type: 'text', content: ['a@b.co'] } }],
  ['a context', 'probe', {}, { value: 36 }],
  ['a method in a group', 'admin.scale', { n: 2 }, { value: 6 }],
  ['bytes', 'download', {}, { bytes: 'AP8K' }],
  ['a stream', 'count', { to: 3 }, { items: [{ n: 1 }, { n: 2 }, { n: 3 }] }],
  ['an empty stream', 'count', { to: 0 }, { items: [] }],
  ['a stream that fails at once', 'count', { to: 0, fail: true }, { error: 'unavailable', says: /ran dry/ }],
  ['a missing argument', 'sum', {}, { error: 'invalid_argument', says: /a: required, expected number/ }],
  ['a wrong type', 'sum', { a: 'one' }, { error: 'invalid_argument', says: /a: expected number, got "one"/ }],
  ['a broken format', 'notify', { to: 'x' }, { error: 'invalid_argument', says: /to: .*email/ }],
  [
    'a broken constraint',
    'searchItems',
    { filter: { tag: '' }, limit: 0 },
    { error: 'invalid_argument', says: /at least 1/ },
  ],
  [
    'an unknown key',
    'searchItems',
    { filter: { tag: '', sise: 1 } },
    { error: 'invalid_argument', says: /filter.sise.*"size"/ },
  ],
  [
    'an unknown argument',
    'echo',
    { text: '', txet: 'x' },
    { error: 'invalid_argument', says: /Did you mean ("|--)text/ },
  ],
  ['an error by class name', 'raise', { kind: 'UserNotFoundError' }, { error: 'not_found', says: /^by class$/ }],
  ['an error by name', 'raise', { kind: 'name' }, { error: 'forbidden', says: /^by name$/ }],
  ['an error by code', 'raise', { kind: 'code' }, { error: 'conflict', says: /^by code$/ }],
  ['an error by status', 'raise', { kind: 'status' }, { error: 'unauthenticated', says: /^by status$/ }],
  ['an error by @throws', 'raise', { kind: 'tag' }, { error: 'rate_limited', says: /^by tag$/ }],
  ['a bug', 'raise', { kind: 'bug' }, { error: 'internal' }],
  ...Object.keys(CODES).map((code) => [
    `the code ${code}`,
    'fail',
    { code },
    { error: code, ...(code !== 'internal' && { says: /^failed with/ }) },
  ]),
]

/** What `call` gives, as JSON, worked out without the library. */
export function plain(value) {
  if (typeof value === 'bigint' || value instanceof URL) return String(value)
  if (value instanceof Date) return value.toISOString()
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64')
  if (Array.isArray(value) || value instanceof Set || value instanceof Float64Array) return [...value].map(plain)
  if (typeof value !== 'object') return value
  return Object.fromEntries(
    (value instanceof Map ? [...value] : Object.entries(value)).map(([key, each]) => [key, plain(each)]),
  )
}
