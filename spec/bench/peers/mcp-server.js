import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js'
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js'
import { FIELDS, ID, USER } from './schemas.js'
import { create, find, list } from './users.js'

const server = new McpServer({ name: 'users', version: '1.0.0' })
const result = (json) => ({ content: [{ type: 'text', text: JSON.stringify(json) }], structuredContent: json })
server.registerTool('getUser', { description: 'Find a user.', inputSchema: ID, outputSchema: USER }, async ({ id }) =>
  result(find(id)),
)
server.registerTool('listUsers', { description: 'List the users.' }, async () => result({ result: list() }))
server.registerTool(
  'createUser',
  { description: 'Add a user.', inputSchema: FIELDS, outputSchema: USER },
  async (fields) => result(create(fields)),
)
await server.connect(new StdioServerTransport())
