import { setTimeout as delay } from 'node:timers/promises'
import { Server } from '@modelcontextprotocol/sdk/server/index.js'
import { CallToolRequestSchema, ErrorCode, ListToolsRequestSchema, McpError } from '@modelcontextprotocol/sdk/types.js'
import { CallContext } from '../../call/context.js'
import type { Host } from '../../call/dispatch.js'
import { listed, serves } from '../../model/model.js'
import { didYouMean } from '../../model/suggest.js'
import { callTool } from './results.js'
import { toolOf } from './tools.js'
import { StdioTransport } from './transport.js'

/** How long calls in flight get to answer after stdin closes. Clients send SIGTERM after two seconds. */
const GRACE = 1500
const TICK = 10

function serverOf(host: Host): Server {
  const { name, version, description } = host.model
  const server = new Server(
    { name, version },
    { capabilities: { tools: {} }, ...(description && { instructions: description }) },
  )
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: listed('mcp', host.model).map(toolOf) }))
  server.setRequestHandler(CallToolRequestSchema, ({ params }, { signal }) => {
    const method = host.model.methods.find((each) => each.tool === params.name && serves('mcp', each))
    if (method) return callTool(host, method, params.arguments, new CallContext('mcp', () => signal))
    const hint = didYouMean(
      params.name,
      listed('mcp', host.model).map(({ tool }) => tool),
    )
    throw new McpError(ErrorCode.InvalidParams, `There is no tool "${params.name.slice(0, 100)}".${hint}`)
  })
  return server
}

/** Serves MCP on stdin and stdout, and ends the process when the client goes. */
export async function serveStdio(host: Host): Promise<{ close(): Promise<void> }> {
  const server = serverOf(host)
  const transport = new StdioTransport(host.limits.size)
  transport.onend = async () => {
    for (let waited = 0; transport.pending.size > 0 && waited < GRACE; waited += TICK) await delay(TICK)
    // Closing aborts the signals of what is left, and those methods get a moment to clean up.
    await server.close()
    await delay(TICK)
    process.exit()
  }
  await server.connect(transport)
  return server
}
