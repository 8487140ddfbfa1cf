import { bodyParser } from '@koa/bodyparser'
import Router from '@koa/router'
import Ajv from 'ajv'
import formats from 'ajv-formats'
import Koa from 'koa'
import { NEW_USER } from './json-schema.js'
import { announce, create, find, list } from './users.js'

const validate = formats(new Ajv()).compile(NEW_USER)
const router = new Router()
const getUser = (ctx) => {
  ctx.body = find(ctx.params.id) ?? ctx.throw(404)
}
for (let index = 3; index < Number(process.env.ROUTES); index++) router.get(`/thing${index}/:id`, getUser)
router.get('/users/:id', getUser)
router.get('/users', (ctx) => {
  ctx.body = list()
})
router.post('/users', bodyParser(), (ctx) => {
  ctx.assert(validate(ctx.request.body), 400)
  ctx.body = create(ctx.request.body)
})
const server = new Koa()
  .use(router.routes())
  .use(router.allowedMethods())
  .listen(0, '127.0.0.1', () => announce(server.address().port))
