import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { contest, env, here, peer, report, serviceOfSize, serviceWith } from './contest.js'

// Many short rounds, so that a change in the machine's speed meets every contender.
const [GENERATIONS, ROUNDS, WARM_UPS, MILLISECONDS, CONNECTIONS] = [5, 11, 8, 200, 32]

export async function start(args, more) {
  const child = fork(args[0], args.slice(1), { env: { ...env, ...more }, execArgv: ['--expose-gc'] })
  const [port] = await once(child, 'message')
  const memory = async () => child.send('memory') && (await once(child, 'message'))[0].rss / 2 ** 20
  return { port, url: `http://127.0.0.1:${port}`, memory, stop: () => child.kill('SIGKILL') && once(child, 'exit') }
}

export const ours = (service) => [here('server.js'), service]

/** Requests a second. Bare sockets, so that the server is what limits it; every answer is checked. */
async function load(port, request, expected) {
  const bytes = Buffer.from(request)
  const begun = performance.now()
  let answers = 0
  const client = async () => {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1')
    let text = ''
    socket.write(bytes)
    socket.on('data', (chunk) => {
      text += chunk
      if (!text.endsWith('}') && !text.endsWith('}\r\n0\r\n\r\n')) return
      assert.ok(text.startsWith('HTTP/1.1 200') && text.includes(expected), text)
      text = ''
      answers++
      if (performance.now() - begun < MILLISECONDS) socket.write(bytes)
      else socket.destroy()
    })
    await once(socket, 'close')
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, client))
  return (answers / (performance.now() - begun)) * 1000
}

const BODY = JSON.stringify({ name: 'Grace Hopper', email: 'grace@example.com', age: 85 })
const HEAD = 'HTTP/1.1\r\nHost: localhost\r\nAccept: */*\r\n'
export const get = ({ port }) => load(port, `GET /users/42 ${HEAD}\r\n`, '"name":"Ada Lovelace"')
export const post = ({ port }) =>
  load(
    port,
    `POST /users ${HEAD}Content-Type: application/json\r\nContent-Length: ${BODY.length}\r\n\r\n${BODY}`,
    '"id":"43"',
  )

/** One process may be luckier than another of the same program, so the rounds are spread over several of each. */
async function among(programs, measure) {
  const generations = []
  while (generations.length < GENERATIONS) {
    const servers = {}
    for (const [name, [args, more]] of Object.entries(programs)) servers[name] = await start(args, more)
    try {
      const contenders = Object.entries(servers).map(([name, server]) => [name, () => measure(server, name)])
      generations.push(await contest(ROUNDS, Object.fromEntries(contenders), WARM_UPS))
    } finally {
      await Promise.all(Object.values(servers).map(({ stop }) => stop()))
    }
  }
  return generations.flat()
}

/** A contender that does not validate would have an easier task. */
async function checkedPost(server, name) {
  const { status } = await fetch(`${server.url}/users`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: BODY.replace('@', ''),
  })
  assert.equal(status, name === 'node:http' ? 200 : 400, name)
  return post(server)
}

export async function http() {
  const programs = {
    ours: [ours(serviceWith('users'))],
    'node:http': [[peer('http')]],
    Fastify: [[peer('fastify')]],
    Koa: [[peer('koa')]],
    oRPC: [[peer('orpc')]],
  }
  for (const [work, measure] of [
    ['GET /users/42', get],
    ['POST /users, validated', checkedPost],
  ]) {
    const rates = await among(programs, measure)
    report(`${work}, requests/s`, rates, ['ours', 'Koa', 'least', 1.2], ['ours', 'Fastify', 'least', 0.85])
  }
}

export async function routes() {
  const rates = await among(
    {
      ours: [ours(serviceOfSize(1000))],
      'ours with 3': [ours(serviceWith('users'))],
      Koa: [[peer('koa')], { ROUTES: 1000 }],
    },
    get,
  )
  report('GET among 1,000 routes, requests/s', rates, ['ours', 'ours with 3', 'least', 0.9])
}
