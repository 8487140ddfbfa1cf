import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { it } from 'node:test'
import { expose, ServiceError } from 'jsdoc-expose'

const named = (name, Base = Error) => ({ [name]: class extends Base {} })[name]
const having = (fields) => Object.assign(new Error('x'), fields)
const caught = (action) => {
  try {
    action()
  } catch (error) {
    return error
  }
}

let thrown
const service = expose({
  raise() {
    throw thrown
  },
  /**
   * @throws {RangeError} 422 Out of range.
   * @throws {Error} [409]
   */
  tagged() {
    throw thrown
  },
})

for (const [title, error, code, status, method = 'raise'] of [
  ['ValidationError', new (named('ValidationError'))(), 'invalid_argument', 400],
  ['RateLimitExceeded', new (named('RateLimitExceeded'))(), 'rate_limited', 429],
  ['NotImplementedError', new (named('NotImplementedError'))(), 'unimplemented', 501],
  ['a subclass', new (named('NoSuchUser', named('NotFoundError')))(), 'not_found', 404],
  ['part of a word', new (named('CacheInvalidationError'))(), 'internal', 500],
  ['a word in the message', new Error('not found'), 'internal', 500],
  ['a code of its own', having({ code: 'ERR_USER_NOT_FOUND' }), 'not_found', 404],
  ['a status without a code', having({ statusCode: 422 }), 'invalid_argument', 422],
  ['a 5xx status', having({ status: 503 }), 'internal', 500],
  ['ENOTFOUND', having({ code: 'ENOTFOUND' }), 'internal', 500],
  ['ENOENT', caught(() => readFileSync(new URL('missing', import.meta.url))), 'internal', 500],
  ['ERR_INVALID_URL', caught(() => new URL('x')), 'internal', 500],
  ['a DOMException', caught(() => atob('!')), 'internal', 500],
  ["an HTTP client's error", having({ status: 404, response: { status: 404 } }), 'internal', 500],
  ["an API client's error", having({ name: 'NotFoundError', status: 404, headers: {} }), 'internal', 500],
  ['a string', 'boom', 'internal', 500],
  ['undefined', undefined, 'internal', 500],
  ['a tagged class', new RangeError('x'), 'invalid_argument', 422, 'tagged'],
  ['a tagged plain Error', new Error('x'), 'conflict', 409, 'tagged'],
  ['a bug beside @throws {Error}', new TypeError('x'), 'internal', 500, 'tagged'],
  ["Node's RangeError beside @throws {RangeError}", caught(() => Buffer.alloc(-1)), 'internal', 500, 'tagged'],
]) {
  it(`gives ${code} for ${title}`, async () => {
    thrown = error
    const failure = await service.call(method).catch((each) => each)
    assert.ok(failure instanceof ServiceError)
    assert.deepEqual([failure.code, failure.status, failure.cause], [code, status, error])
  })
}

it('refuses a code that is not in the table', () => {
  assert.throws(() => new ServiceError('oops', 'x'), /"oops" is not an error code. Use one of: invalid_argument/)
})
