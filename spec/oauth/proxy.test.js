import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { it } from 'node:test'
import { oauthProxy } from 'jsdoc-expose/oauth'
import { notesWith } from '../fixtures/notes.js'
import { listening, mock, send } from '../support/http.js'
import { APP, appOf, begin, browserOf, finish, KEY, post, startProvider } from '../support/oauth.js'
import { serve } from '../support/process.js'
import { emptyFolder, fixture } from '../support/project.js'

const ALLOW = { answer: 'allow' }
const signIn = async (opened, login) =>
  (await (await (await browserOf()(opened)).submit(ALLOW)).submit({ login })).query
const get = (url, { access_token }) => send(url, { headers: { authorization: `Bearer ${access_token}` } })
const refresh = (url, app) =>
  post(`${url}/oauth/token`, app, { grant_type: 'refresh_token', refresh_token: app.saved.refresh_token })

async function setting(t, options) {
  const { url } = await listening(t, notesWith({ auth: oauthProxy(options) }))
  const app = appOf()
  return { url, app, opened: await begin(`${url}/mcp`, app) }
}

it("signs in at the provider, and keeps that one's tokens and claims apart from its own", async (t) => {
  const provider = await startProvider(t)
  const { url, app, opened } = await setting(t, provider.proxy)
  const { code, state, iss } = await signIn(opened, 'ada')
  assert.deepEqual([state, iss], ['its-state', url])
  const client = await finish(t, `${url}/mcp`, app, code)
  assert.deepEqual(await client.value('getMe'), { subject: 'ada', scopes: [], name: 'ADA' })
  const [theirs] = provider.issued
  assert.equal(await client.value('getProviderToken'), theirs.access_token)
  assert.equal((await get(`${url}/me`, theirs)).status, 401)
  assert.ok(![theirs.access_token, theirs.refresh_token].some((token) => JSON.stringify(app.saved).includes(token)))
})

it('lets in whom admit admits, and ends a sign-in that the provider has ended', async (t) => {
  const provider = await startProvider(t)
  const { url, app, opened } = await setting(t, {
    ...provider.proxy,
    admit: ({ sub }) => sub === 'ada' && { scopes: ['notes:write'] },
  })
  assert.equal((await signIn(opened, 'eve')).error, 'access_denied')
  const client = await finish(t, `${url}/mcp`, app, (await signIn(opened, 'ada')).code)
  assert.equal(await client.value('addNote'), 'added')
  app.saved = await refresh(url, app)
  assert.equal((await get(`${url}/me`, app.saved)).status, 200)
  provider.gone.add('ada')
  assert.deepEqual(
    [(await refresh(url, app)).error, (await get(`${url}/me`, app.saved)).status],
    ['invalid_grant', 401],
  )
})

it("refreshes the provider's token when it is about to expire", async (t) => {
  const provider = await startProvider(t, { lifetime: 25 })
  const { url, app, opened } = await setting(t, provider.proxy)
  const client = await finish(t, `${url}/mcp`, app, (await signIn(opened, 'ada')).code)
  assert.equal(await client.value('getProviderToken'), provider.issued[1].access_token)
  provider.gone.add('ada')
  assert.deepEqual(
    [(await get(`${url}/provider-token`, app.saved)).status, (await get(`${url}/me`, app.saved)).status],
    [401, 401],
  )
})

it('gives no code for a consent that was skipped, or given in another browser', async (t) => {
  const provider = await startProvider(t)
  const { url, opened } = await setting(t, provider.proxy)
  const page = await browserOf(/\/auth\?/)(opened)
  const { url: link, query } = await page.submit(ALLOW)
  assert.equal(query.code_challenge_method, 'S256')
  assert.notEqual(query.code_challenge, opened.searchParams.get('code_challenge'))
  const other = await (await browserOf()(link)).submit({ login: 'ada' })
  assert.deepEqual([other.status, /began in another browser/.test(other.text)], [400, true])

  const go = browserOf()
  const id = (await go(opened)).url.pathname.split('/').at(-1)
  link.searchParams.set('state', `${id}.guess`)
  assert.equal((await (await go(link)).submit({ login: 'ada' })).status, 400)
  assert.equal((await go(`${url}/oauth/callback?code=x&state=../../x`)).status, 400)
  assert.equal(provider.issued.length, 0)
})

it('keeps its tokens through a restart and on a second process, and none of them in the clear', async (t) => {
  const provider = await startProvider(t)
  const folder = emptyFolder()
  const start = async (...flags) => {
    const env = { PROXY: JSON.stringify({ ...provider.proxy, signingKey: KEY }) }
    const server = await serve([fixture('notes.js'), '--store', `file:${folder}`, ...flags], { env })
    t.after(server.stop)
    return server
  }
  const first = await start('--serve', '0')
  const { url } = first
  await first.until(new RegExp(`callback URL of your app at Example ID must be ${url}/oauth/callback`))
  const app = appOf()
  await (await finish(t, `${url}/mcp`, app, (await signIn(await begin(`${url}/mcp`, app), 'ada')).code)).close()
  first.child.kill('SIGKILL')
  await first.done

  await start('--serve', new URL(url).port)
  const second = await start('--serve', '0', '--url', url)
  assert.equal(await (await finish(t, `${url}/mcp`, app)).value('addNote'), 'added')
  assert.equal((await get(`${second.url}/provider-token`, app.saved)).json, provider.issued[0].access_token)
  app.saved = await refresh(second.url, app)
  assert.equal((await get(`${url}/me`, app.saved)).status, 200)

  const stored = readdirSync(folder)
    .map((name) => name + readFileSync(join(folder, name), 'utf8'))
    .join()
  const secrets = [app.saved, provider.issued[0]].flatMap(({ access_token, refresh_token }) => [
    access_token,
    refresh_token,
  ])
  assert.deepEqual(
    [...secrets, 'Spec app'].filter((secret) => stored.includes(secret)),
    [],
  )
  await post(`${second.url}/oauth/revoke`, app, { token: app.saved.refresh_token })
  assert.equal((await get(`${url}/me`, app.saved)).status, 401)
})

it('takes a plain OAuth provider, and outlasts its failures', async (t) => {
  const errors = t.mock.method(console, 'error', () => {})
  const answers = { '/token': { error: 'incorrect_client_credentials' }, '/user': { id: 42, login: 'ada' } }
  const { url: home } = await mock(t, ({ url }, res) => {
    const { pathname, searchParams: query } = new URL(url, home)
    const location = `${query.get('redirect_uri')}?code=c&state=${query.get('state')}&iss=elsewhere`
    return (
      answers[pathname] ?? res.writeHead(pathname === '/go' ? 302 : 500, pathname === '/go' ? { location } : {}).end()
    )
  })
  const provider = { authorizationUrl: `${home}/go`, tokenUrl: `${home}/token`, userUrl: `${home}/user` }
  const { url, app, opened } = await setting(t, { ...APP, provider })
  assert.equal((await (await browserOf()(opened)).submit(ALLOW)).status, 503)
  assert.match(errors.mock.calls[0].arguments[0], /incorrect_client_credentials/)

  answers['/token'] = { access_token: 'theirs', token_type: 'bearer', scope: 'repo,gist' }
  const client = await finish(t, `${url}/mcp`, app, (await (await browserOf()(opened)).submit(ALLOW)).query.code)
  assert.equal((await client.value('getMe')).subject, '42')
  delete answers['/user']
  const { status, error } = await refresh(url, app)
  assert.deepEqual([status, error], [503, 'temporarily_unavailable'])
  answers['/user'] = { id: 42 }
  assert.equal((await refresh(url, app)).status, 200)
})

it('sends the user to each preset, without calling it', async (t) => {
  const PLACES = {
    github: ['https://github.com/login/oauth/authorize', 'read:user more'],
    google: ['https://accounts.google.com/o/oauth2/v2/auth', 'openid email profile more'],
    microsoft: [
      'https://login.microsoftonline.com/ours/oauth2/v2.0/authorize',
      'openid email profile offline_access more',
    ],
  }
  for (const [provider, expected] of Object.entries(PLACES)) {
    const { url, opened } = await setting(t, {
      ...APP,
      provider,
      scopes: ['more'],
      ...(provider === 'microsoft' && { tenant: 'ours' }),
    })
    const { url: link, query } = await (await browserOf(/^https:/)(opened)).submit(ALLOW)
    assert.deepEqual([link.origin + link.pathname, query.scope], expected)
    assert.deepEqual(
      [query.client_id, query.redirect_uri, query.code_challenge_method],
      [APP.clientId, `${url}/oauth/callback`, 'S256'],
    )
  }
})

it('says what is wrong with its options', () => {
  assert.throws(
    () => oauthProxy({ provider: 'github', clientId: 'a' }),
    /needs the option clientSecret. If it comes from a variable/,
  )
  assert.throws(() => oauthProxy({ ...APP, provider: 'gitlab' }), /one of github, google, microsoft/)
  assert.throws(
    () => oauthProxy({ ...APP, provider: { tokenUrl: 'http://example.com' } }),
    /provider.tokenUrl must be a URL that starts with https/,
  )
  assert.throws(() => oauthProxy({ ...APP, provider: 'microsoft', tenant: undefined }), /needs the option tenant/)
  assert.throws(() => oauthProxy({ ...APP, provider: 'google', admits: () => true }), /Did you mean "admit"/)
})
