// The floor: node:http, with no routing and no validation.

import { createServer } from 'node:http'
import { announce, create, find } from './users.js'

const server = createServer((req, res) => {
  const send = (json) => res.setHeader('Content-Type', 'application/json').end(JSON.stringify(json))
  if (req.method === 'GET') return send(find(req.url.slice('/users/'.length)))
  const chunks = []
  const answer = req.url === '/users' ? create : ({ rows }) => rows.length
  req.on('data', (chunk) => chunks.push(chunk)).on('end', () => send(answer(JSON.parse(Buffer.concat(chunks)))))
}).listen(0, '127.0.0.1', () => announce(server.address().port))
