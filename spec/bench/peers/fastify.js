import Fastify from 'fastify'
import { NEW_USER, USER } from './json-schema.js'
import { announce, create, find, list } from './users.js'

const app = Fastify()
const params = { type: 'object', properties: { id: { type: 'string' } } }
app.get('/users', { schema: { response: { 200: { type: 'array', items: USER } } } }, async () => list())
app.get(
  '/users/:id',
  { schema: { params, response: { 200: USER } } },
  async (request, reply) => find(request.params.id) ?? reply.callNotFound(),
)
app.post('/users', { schema: { body: NEW_USER, response: { 200: USER } } }, async (request) => create(request.body))
await app.listen({ port: 0, host: '127.0.0.1' })
announce(app.server.address().port)
