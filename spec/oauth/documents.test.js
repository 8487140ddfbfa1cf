// Client ID metadata documents. No test here opens a connection beyond loopback: see `publisher`.

import assert from 'node:assert/strict'
import dns from 'node:dns/promises'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { it } from 'node:test'
import tls from 'node:tls'
import { promisify } from 'node:util'
import * as next from '@modelcontextprotocol/client'
import { oauthServer } from 'jsdoc-expose/oauth'
import { isPublicAddress } from '../../dist/lib/oauth/public-address.js'
import { notesWith } from '../fixtures/notes.js'
import { clientOf } from '../support/clients.js'
import { listening } from '../support/http.js'
import { appOf, begin, browserOf, finish, KEY, post } from '../support/oauth.js'
import { emptyFolder } from '../support/project.js'

const PEM = readFileSync(new URL('app.example.pem', import.meta.url))
const ID = 'https://app.example/client.json'
const REDIRECT = 'http://127.0.0.1:1/done'
const DOCUMENT = { client_id: ID, client_name: 'Published app', redirect_uris: ['http://127.0.0.1/done'] }
const ADA = { answer: 'allow', username: 'ada', password: 'any' }
const PUBLIC = '203.0.114.1'
const NAMES = {
  'app.example': [PUBLIC],
  'impostor.example': [PUBLIC],
  'inside.example': ['10.0.0.1'],
  'mixed.example': [PUBLIC, '::1'],
  localhost: ['127.0.0.1'],
}

/**
 * An https server on loopback that stands for app.example. Names resolve from `NAMES`, and every TLS connection goes to
 * this server, whichever address it was for. `dialled` gathers those addresses.
 */
async function publisher(t) {
  const site = { dialled: [], answer: (res) => res.end(JSON.stringify(DOCUMENT)) }
  const server = createServer({ key: PEM, cert: PEM }, (_, res) => site.answer(res)).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.after(() => server.close().closeAllConnections())
  t.mock.method(dns, 'lookup', async (name) => {
    if (!NAMES[name]) throw Object.assign(new Error(name), { code: 'ENOTFOUND' })
    return NAMES[name].map((address) => ({ address, family: address.includes(':') ? 6 : 4 }))
  })
  const { connect } = tls
  t.mock.method(tls, 'connect', ({ host, servername, lookup }) => {
    site.dialled.push(promisify(lookup)(host, {}))
    return connect({ host: '127.0.0.1', port: server.address().port, servername, ca: PEM })
  })
  return site
}

const serve = (t, own, options) =>
  listening(t, notesWith({ auth: oauthServer({ signIn: () => ({ subject: 'ada' }), ...own }), ...options }))

function authorize(request, client_id, redirect_uri = REDIRECT) {
  const challenge = { code_challenge: 'c'.repeat(43), code_challenge_method: 'S256' }
  return request(
    `/oauth/authorize?${new URLSearchParams({ client_id, redirect_uri, response_type: 'code', ...challenge })}`,
  )
}

const publishedApp = () => Object.assign(appOf(REDIRECT), { clientMetadataUrl: ID })

it("signs in the SDK's client by its document, and names the host of that to the user", async (t) => {
  const site = await publisher(t)
  const url = `${(await serve(t)).url}/mcp`
  const app = publishedApp()
  const page = await browserOf()(await begin(url, app))
  assert.equal(app.client.client_id, ID)
  assert.match(page.text, /Published app.*described by <strong>app\.example<.*Any program on this device/s)
  const client = await finish(t, url, app, (await page.submit(ADA)).query.code)
  assert.equal((await client.value('getMe')).subject, 'ada')
  assert.deepEqual(await Promise.all(site.dialled), [PUBLIC])
})

it('signs in the 2.x client by its document', async (t) => {
  await publisher(t)
  const app = publishedApp()
  const url = new URL(`${(await serve(t)).url}/mcp`)
  const transportOf = () => new next.StreamableHTTPClientTransport(url, { authProvider: app })
  const first = transportOf()
  await assert.rejects(clientOf('2.x', first), next.UnauthorizedError)
  await first.finishAuth((await (await browserOf()(app.opened)).submit(ADA)).url.searchParams)
  const client = await clientOf('2.x', transportOf())
  t.after(() => client.close())
  assert.deepEqual([app.client.client_id, (await client.value('getMe')).subject], [ID, 'ada'])
})

it('refreshes a day later in another instance, with no fetch', async (t) => {
  const site = await publisher(t)
  const store = `file:${emptyFolder()}`
  const one = await serve(t, { signingKey: KEY }, { store })
  const other = await serve(t, { signingKey: KEY }, { store, url: one.url })
  const app = publishedApp()
  const { query } = await (await browserOf()(await begin(`${one.url}/mcp`, app))).submit(ADA)
  await finish(t, `${one.url}/mcp`, app, query.code)
  const { now } = Date
  t.mock.method(Date, 'now', () => now() + 86_400_000)
  const fields = { grant_type: 'refresh_token', refresh_token: app.saved.refresh_token }
  const refresh = (client_id) => post(`${other.url}/oauth/token`, { client: { client_id } }, fields)
  assert.equal((await refresh('https://app.example/unknown.json')).error, 'invalid_client')
  assert.deepEqual([(await refresh(ID)).status, site.dialled.length], [200, 1])
})

it('keeps a document as its Cache-Control says, and holds a client to its redirect URIs', async (t) => {
  const site = await publisher(t)
  const request = await serve(t)
  const publish = (uri, control) => {
    site.answer = (res) =>
      res.setHeader('cache-control', control).end(JSON.stringify({ ...DOCUMENT, redirect_uris: [uri] }))
  }
  const [first, second] = ['https://app.example/first', 'https://app.example/second']
  const statuses = async () => [
    (await authorize(request, ID, first)).status,
    (await authorize(request, ID, second)).status,
  ]
  publish(first, 'no-store')
  assert.deepEqual([await statuses(), site.dialled.length], [[303, 400], 2])
  publish(second, 'max-age=600')
  assert.deepEqual([await statuses(), site.dialled.length], [[400, 303], 3])
})

it('connects to nothing but a public https host', async (t) => {
  const site = await publisher(t)
  const request = await serve(t)
  const hosts = [
    'inside.example',
    'mixed.example',
    'unknown.example',
    'localhost',
    '127.0.0.1',
    '[::1]',
    '[::ffff:7f00:1]',
  ]
  for (const [id, why] of [
    ...hosts.map((host) => [`https://${host}/client.json`, /not a host on the public internet/]),
    [`${request.url}/health`, /https URL with a path/],
    ['https://app.example/', /https URL with a path/],
    ['https://2130706433/client.json', /normal form/],
    ['https://user@app.example/client.json', /normal form/],
    ['https://app.example/a/../client.json', /normal form/],
    [`${ID}#`, /normal form/],
  ]) {
    const { status, json } = await authorize(request, id)
    assert.equal(status, 400, id)
    assert.match(json.error_description, why, id)
  }
  assert.equal(site.dialled.length, 0)
})

it('tells a public address from any other', () => {
  const special = `0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.2 169.254.0.1 172.16.0.1 172.31.255.255 192.0.0.1 192.168.1.1
    198.18.0.1 203.0.113.1 224.0.0.1 255.255.255.255 :: ::1 ::ffff:10.0.0.1 ::ffff:a00:1 ::10.0.0.1 64:ff9b::a00:1
    2001::1 2001:db8::1 2002:a00:1:: fc00::1 fd00::1 fe80::1 fe80::1%eth0 fec0::1 ff02::1 app.example 010.0.0.1`
  assert.deepEqual(special.split(/\s+/).filter(isPublicAddress), [])
  const open = [PUBLIC, '11.0.0.1', '100.128.0.1', '172.15.255.255', '172.32.0.1', '223.255.255.1', '2600::1']
  assert.deepEqual(open.filter(isPublicAddress), open)
})

it('says what is wrong with a document, follows no redirect, and remembers no failure', async (t) => {
  t.mock.method(console, 'error', () => {})
  const site = await publisher(t)
  const request = await serve(t)
  const changed = (changes) => (res) => res.end(JSON.stringify({ ...DOCUMENT, ...changes }))
  const cases = [
    [(res) => res.writeHead(302, { location: `${request.url}/health` }).end(), 400, /status 200, not 302/],
    [(res) => res.writeHead(404).end(), 400, /not 404/],
    [(res) => res.writeHead(502).end(), 503, /status 502/],
    [(res) => res.destroy(), 503, /ECONNRESET/],
    [(res) => res.write('{'), 503, /cannot be fetched from app\.example/],
    [(res) => res.write(' '.repeat(20_000)), 400, /larger than 16384 bytes/],
    [(res) => res.end('<html>'), 400, /not JSON/],
    [(res) => res.end('null'), 400, /client_id must be the URL/],
    [changed({ client_id: 'https://app.example/other.json' }), 400, /client_id must be the URL/],
    [changed({ client_secret: 'known to all' }), 400, /must not use a client secret/],
    [changed({ token_endpoint_auth_method: 'client_secret_basic' }), 400, /must not use a client secret/],
    [changed({ token_endpoint_auth_method: 'private_key_jwt' }), 400, /must be "none"/],
    [changed({ token_endpoint_auth_method: { toString: 1 } }), 400, /must be "none"/],
    [changed({ redirect_uris: ['javascript:alert(1)'] }), 400, /redirect_uris must list URLs/],
    [changed({ redirect_uris: [{ toString: 1 }] }), 400, /redirect_uris must list URLs/],
    [changed({ redirect_uris: ['http://app.example/done'] }), 400, /loopback/],
    [changed({ client_name: 7 }), 400, /client_name/],
  ]
  for (const [answer, expected, why] of cases) {
    site.answer = answer
    const { status, json } = await authorize(request, ID)
    assert.match(json.error_description, why)
    assert.equal(status, expected, json.error_description)
  }
  assert.match((await authorize(request, 'https://impostor.example/client.json')).json.error_description, /ALTNAME/)
  site.answer = changed({
    token_endpoint_auth_method: 'private_key_jwt',
    token_endpoint_auth_methods_supported: ['private_key_jwt', 'none'],
    jwks_uri: 'https://app.example/keys',
    sector_identifier_uri: 'https://app.example/sector',
  })
  assert.deepEqual([(await authorize(request, ID)).status, site.dialled.length], [303, cases.length + 2])
})

it('has clients register where clientDocuments is off', async (t) => {
  const site = await publisher(t)
  const request = await serve(t, { clientDocuments: false })
  const app = publishedApp()
  assert.match((await browserOf()(await begin(`${request.url}/mcp`, app))).text, /Spec app/)
  assert.match((await authorize(request, ID)).json.error_description, /only apps that register/)
  assert.equal(site.dialled.length, 0)
})
