import { createServer } from 'node:http'
import { OpenAPIHandler } from '@orpc/openapi/node'
import { ORPCError, os } from '@orpc/server'
import { z } from 'zod'
import { FIELDS, ID, USER } from './schemas.js'
import { announce, create, find, list } from './users.js'

const user = z.object(USER)
const handler = new OpenAPIHandler({
  list: os.route({ method: 'GET', path: '/users' }).output(z.array(user)).handler(list),
  get: os
    .route({ method: 'GET', path: '/users/{id}' })
    .input(z.object(ID))
    .output(user)
    .handler(({ input }) => find(input.id) ?? Promise.reject(new ORPCError('NOT_FOUND'))),
  create: os
    .route({ method: 'POST', path: '/users' })
    .input(z.object(FIELDS))
    .output(user)
    .handler(({ input }) => create(input)),
})
const server = createServer(async (req, res) => {
  const { matched } = await handler.handle(req, res, { context: {} })
  if (!matched) res.writeHead(404).end()
}).listen(0, '127.0.0.1', () => announce(server.address().port))
