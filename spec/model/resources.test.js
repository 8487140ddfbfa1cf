import assert from 'node:assert/strict'
import { it } from 'node:test'
import { serviceWith } from '../support/project.js'

for (const [members, says] of [
  ['/** @resource /docs/{a} */ f(a) {}', /needs a URI with a scheme/],
  ['/** @resource x://{a */ f(a) {}', /any variables in braces/],
  ['/** @resource x://{tpoic} */ f(topic) {}', /has \{tpoic\}, which is not a parameter. Did you mean "topic"/],
  ['/** @resource x://a */ f(id) {}', /id is required, and x:\/\/a has no \{id\}/],
  ['/** @resource x://{a} */ f(a) {}, /** @resource x://{b} */ g(b) {}', /f has the URI x:\/\/\{a\} already/],
  ['/** @prompt a */ f() {}, /** @prompt a */ g() {}', /both want the tool name "a"/],
  ['/** @prompt\n @resource x://a */ f() {}', /cannot be both/],
  ['/** @resource x://{a}\n @instances _lsit */ f(a) {}, _list() {}', /Did you mean "_list"/],
  ['/** @param {string} a {@complete gone} */ f(a) {}', /names gone, which is no function/],
  ['/** @icon gone.png */ f() {}', /gone\.png cannot/],
]) {
  it(`stops at ${members}`, async () => {
    const { message } = await serviceWith(members).catch((error) => error)
    assert.match(message, /service\.js:\d+: /)
    assert.match(message, says)
  })
}

for (const [template, uri, expected] of [
  ['x://{a}/{b}', 'x://1%2F2/Zo%C3%AB', ['1/2', 'Zoë']],
  ['x://{a}', 'x://1/2', undefined],
  ['x://{+a}/end', 'x://1/2/end', ['1/2', undefined]],
  ['x://{a*}', 'x://1/2', ['1/2', undefined]],
  ['x://{+a}{?b}', 'x://1/2?b=3', ['1/2', '3']],
  ['x://q{?a,b}', 'x://q?b=2&a=1', ['1', '2']],
  ['x://q{?a}{&b}', 'x://q', [undefined, undefined]],
  ['x://q?v=1{&a}', 'x://q?v=1&a=2', ['2', undefined]],
  ['x://q{/a,b}', 'x://q/1', ['1', undefined]],
  ['x://{a}{.b}', 'x://file.txt', ['file', 'txt']],
  ['x://{a}.{b}', 'x://v1.2.json', ['v1.2', 'json']],
  ['x://menü/{a}', 'x://men%c3%bc/São Paulo', ['São Paulo', undefined]],
  ['x://{a}{#b}', 'x://1#2', ['1', '2']],
  ['x://a.b(c)/{a}', 'x://aXb(c)/1', undefined],
]) {
  it(`matches ${uri} against ${template}`, async () => {
    const service =
      await serviceWith(`/** @param {string} [a]\n @param {string} [b]\n @resource ${template} */ f: (a, b) => [a, b],
      read: (uri, ctx) => ctx.readResource(uri)`)
    assert.deepEqual(await service.call('read', { uri }).catch(({ code }) => assert.equal(code, 'not_found')), expected)
  })
}

for (const [template, uri] of [
  ['x://q{/list*}', 'x://q/a/b%2Cc'],
  ['x://{list}', 'x://a,b%2Cc'],
  ['x://q{?list}', 'x://q?list=a,b%2Cc'],
  ['x://q{?list*}', 'x://q?list=a&list=b%2Cc'],
]) {
  it(`reads a list from ${uri}`, async () => {
    const service = await serviceWith(
      `/** @param {string[]} [list]\n @resource ${template} */ f: (list) => list, read: (uri, ctx) => ctx.readResource(uri)`,
    )
    assert.deepEqual(await service.call('read', { uri }), ['a', 'b,c'])
  })
}
