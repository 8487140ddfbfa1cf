import assert from 'node:assert/strict'
import { it } from 'node:test'
import { methodOf, serviceOf, serviceWith } from '../support/project.js'

const routesOf = (service) =>
  Object.fromEntries(service.model.methods.map(({ name, http }) => [name, `${http.verb} ${http.paths.join(' ')}`]))

for (const [member, route] of [
  ['createUser(name) {}', 'POST /users'],
  ['add_order_item(orderId) {}', 'POST /order-items'],
  ['getUser(id) {}', 'GET /users/{id}'],
  ['getUserById(id) {}', 'GET /users/{id}'],
  ['fetchPerson(orgId, personId) {}', 'GET /people/{personId}'],
  ['readCategory(name, shopId) {}', 'GET /categories/{shopId}'],
  ['get_api_key(key_id) {}', 'GET /api-keys/{key_id}'],
  ['getHTTPStatus(id) {}', 'GET /http-statuses/{id}'],
  ['getWeather(city) {}', 'GET /weather'],
  ['getGrid(grid, valid) {}', 'GET /grid'],
  ['getUser(id = "me") {}', 'GET /user'],
  ['listUsers(orgId) {}', 'GET /users'],
  ['listURLs() {}', 'GET /urls'],
  ['findUserByName(name) {}', 'GET /users-by-name /users-by-name/find'],
  ['searchUsers(q) {}', 'GET /users /users/search'],
  ['updateUser(id) {}', 'PUT /users/{id}'],
  ['setConfig(value) {}', 'PUT /config'],
  ['patchUser(id) {}', 'PATCH /users/{id}'],
  ['modifyUser({ id = 1 }) {}', 'PATCH /user'],
  ['deleteUser(id) {}', 'DELETE /users/{id}'],
  ['removeChild(id) {}', 'DELETE /children/{id}'],
  ['add(a, b) {}', 'POST /rpc/add'],
  ['address() {}', 'POST /rpc/address'],
  ['settle(id) {}', 'POST /rpc/settle'],
  ['/** @route PUT /special/{id} */ ban(id) {}', 'PUT /special/{id}'],
  ['/** @route get */ ping() {}', 'GET /rpc/ping'],
  ['/** @route /people/:id */ getUser(id) {}', 'GET /people/{id}'],
  ['/** @param {string} name {@in path} */ getFile(name) {}', 'GET /files/{name}'],
  ['/** @param {string} id {@in query} */ getFile(id) {}', 'GET /file'],
]) {
  it(`routes ${member} to ${route}`, async () => {
    assert.deepEqual(Object.values(routesOf(await serviceWith(member))), [route])
  })
}

it("does not repeat a group's name", async () => {
  const service = await serviceWith(`users: {
    getUser(id) {}, list() {}, delete(userId) {}, getAvatar(id) {}, ban(id) {},
    /** @route POST /{id}/warn */ warn(id) {},
    /** @route GET /users/me */ me() {},
  }`)
  assert.deepEqual(routesOf(service), {
    'users.getUser': 'GET /users/{id}',
    'users.list': 'GET /users',
    'users.delete': 'DELETE /users/{userId}',
    'users.getAvatar': 'GET /users/avatars/{id}',
    'users.ban': 'POST /rpc/users.ban',
    'users.warn': 'POST /users/{id}/warn',
    'users.me': 'GET /users/me',
  })
  const { command, tool } = methodOf(service, 'users.getUser')
  assert.deepEqual([command, tool], [['users', 'get-user'], 'users_getUser'])
})

it('gives the plain path to list, whatever the order', async () => {
  const service = await serviceWith('searchUsers() {}, findUsers() {}, listUsers() {}')
  assert.deepEqual(routesOf(service), {
    searchUsers: 'GET /users/search',
    findUsers: 'GET /users/find',
    listUsers: 'GET /users',
  })
  assert.deepEqual(service.warnings, [])
})

it('moves the later of two inferred routes to /rpc, with a warning', async () => {
  const service = await serviceWith('getUser(id) {}, fetchUser(userId) {}')
  assert.deepEqual(routesOf(service), { getUser: 'GET /users/{id}', fetchUser: 'POST /rpc/fetchUser' })
  assert.match(service.warnings.join(), /service\.js:2: fetchUser and getUser both want GET \/users\/\{userId\}/)
})

it('lets an explicit route take an inferred one, and a skipped method take none', async () => {
  const service = await serviceWith(
    '/** @skip http */ readUser(id) {}, getUser(id) {}, /** @route GET /users/{id} */ one(id) {}',
  )
  assert.deepEqual([routesOf(service).one, routesOf(service).getUser], ['GET /users/{id}', 'POST /rpc/getUser'])
})

it('stops at two explicit routes or names that collide', async () => {
  await assert.rejects(
    serviceWith('/** @route GET /a/{x} */ a(x) {},\n/** @route GET /a/{y} */ b(y) {}'),
    /service\.js:3: b and a both want/,
  )
  await assert.rejects(serviceWith('/** @cli x */ a() {}, /** @cli x */ b() {}'), /both want the command "x"/)
})

it('keeps commands and tools apart, and tool names acceptable', async () => {
  const long = 'a'.repeat(70)
  const service = await serviceOf(
    `export default expose({ doIt() {}, do_it() {}, größe() {}, 名前() {}, 住所() {}, $x() {}, ${long}1() {}, ${long}2() {} })`,
  )
  const tools = service.model.methods.map(({ tool }) => tool)
  for (const tool of tools) assert.match(tool, /^[a-zA-Z0-9_-]{1,64}$/)
  assert.equal(new Set(tools).size, 8)
  assert.deepEqual(
    service.model.methods.slice(0, 4).map(({ command }) => command[0]),
    ['do-it', 'do-it2', 'größe', '名前'],
  )
})
