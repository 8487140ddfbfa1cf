import { FastMCP } from 'fastmcp'
import { z } from 'zod'
import { FIELDS, ID } from './schemas.js'
import { create, find, list } from './users.js'

const server = new FastMCP({ name: 'users', version: '1.0.0' })
server.addTool({
  name: 'getUser',
  description: 'Find a user.',
  parameters: z.object(ID),
  execute: async ({ id }) => JSON.stringify(find(id)),
})
server.addTool({ name: 'listUsers', description: 'List the users.', execute: async () => JSON.stringify(list()) })
server.addTool({
  name: 'createUser',
  description: 'Add a user.',
  parameters: z.object(FIELDS),
  execute: async (fields) => JSON.stringify(create(fields)),
})
server.start({ transportType: 'stdio' })
