import { filter, record, select, setOptional } from './operators.js'
import {
  ANY,
  array,
  BOOLEAN,
  FUNCTION,
  force,
  isNullish,
  NEVER,
  NULL,
  NUMBER,
  object,
  opaque,
  STRING,
  scalar,
  type Type,
  UNDEFINED,
  union,
  without,
} from './type.js'

const INTEGER = scalar({ type: 'integer' })
const BIGINT = scalar({ type: 'string', pattern: '^-?\\d+$', 'x-type': 'bigint' })
const DATE = scalar({ type: 'string', format: 'date-time', 'x-type': 'Date' })
const URL_TEXT = scalar({ type: 'string', format: 'uri', 'x-type': 'URL' })
const OBJECT = object([], { key: STRING, value: ANY })

const bytes = (name: string) => scalar({ type: 'string', contentEncoding: 'base64', 'x-type': name })

function integers(bits: number, signed: boolean): Type {
  const range = signed
    ? { minimum: -(2 ** (bits - 1)), maximum: 2 ** (bits - 1) - 1 }
    : { minimum: 0, maximum: 2 ** bits - 1 }
  return scalar({ type: 'integer', ...range })
}

const TYPED_ARRAYS = {
  Int8Array: integers(8, true),
  Uint8ClampedArray: integers(8, false),
  Int16Array: integers(16, true),
  Uint16Array: integers(16, false),
  Int32Array: integers(32, true),
  Uint32Array: integers(32, false),
  Float32Array: NUMBER,
  Float64Array: NUMBER,
  BigInt64Array: BIGINT,
  BigUint64Array: BIGINT,
}

type Make = (first: Type, second: Type, count: number) => Type | undefined

const always =
  (type: Type): Make =>
  () =>
    type

/** The types that need no declaration, under all their spellings. A missing type argument is `any`. */
const TABLE: [names: string, make: Make][] = [
  ['any unknown Any mixed', always(ANY)],
  ['string String', always(STRING)],
  ['number Number float double', always(NUMBER)],
  ['integer int Integer', always(INTEGER)],
  ['boolean Boolean bool', always(BOOLEAN)],
  ['bigint BigInt', always(BIGINT)],
  ['null Null', always(NULL)],
  ['undefined void Undefined Void', always(UNDEFINED)],
  ['never', always(NEVER)],
  ['Date date', always(DATE)],
  ['URL', always(URL_TEXT)],
  ['PropertyKey', always(union([STRING, NUMBER]))],
  ['Function CallableFunction NewableFunction', always(FUNCTION)],
  [
    'object Object',
    (key, value, count) => (count === 0 ? OBJECT : count === 1 ? record(STRING, key) : record(key, value)),
  ],
  ['Record', (key, value) => record(key, value)],
  ['Array array ReadonlyArray ArrayLike', (item) => array(item)],
  ['Set ReadonlySet', (item) => array(item, 'Set')],
  ['Map ReadonlyMap', (key, value) => ({ ...object([], { key, value }), native: 'Map' })],
  ['Promise promise PromiseLike Awaited Readonly NoInfer', (type) => type],
  ['Iterable', (item) => ({ kind: 'stream', item, iterable: true })],
  [
    'AsyncIterable AsyncIterator AsyncIterableIterator AsyncIteratorObject AsyncGenerator',
    (item) => ({ kind: 'stream', item, iterable: false, isAsync: true }),
  ],
  [
    'Iterator IterableIterator IteratorObject Generator ReadableStream NodeJS.ReadableStream Readable ReadStream PassThrough',
    (item) => ({ kind: 'stream', item, iterable: false }),
  ],
  ['Partial', (type) => setOptional(type, true)],
  ['Required', (type) => setOptional(type, false)],
  ['Pick', (type, keys) => select(type, keys, true)],
  ['Omit', (type, keys) => select(type, keys, false)],
  ['Extract', (type, test) => filter(type, test, true)],
  ['Exclude', (type, test) => filter(type, test, false)],
  [
    'NonNullable',
    (type) => (['any', 'unresolved'].includes(force(type).kind) ? force(type) : without(type, isNullish)),
  ],
  ...['Buffer', 'Uint8Array', 'ArrayBuffer', 'Blob', 'File', 'Response'].map((name): [string, Make] => [
    name,
    always(bytes(name)),
  ]),
  ...Object.entries(TYPED_ARRAYS).map(([name, item]): [string, Make] => [name, always(array(item, name))]),
  ...`symbol Symbol RegExp Error WeakMap WeakSet WeakRef AbortSignal AbortController Writable WritableStream
      NodeJS.WritableStream EventEmitter EventTarget Element HTMLElement SharedArrayBuffer DataView`
    .split(/\s+/)
    .map((name): [string, Make] => [name, always(opaque(name))]),
]

const BUILTINS = new Map(TABLE.flatMap(([names, make]) => names.split(/\s+/).map((name) => [name, make] as const)))

export const isBuiltinType = (name: string) => BUILTINS.has(name)

export function builtin(name: string, args: Type[] = []): Type | undefined {
  return BUILTINS.get(name)?.(args[0] ?? ANY, args[1] ?? ANY, args.length)
}
