import * as next from '@modelcontextprotocol/client'
import { StdioClientTransport as NextStdio } from '@modelcontextprotocol/client/stdio'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js'
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js'
import * as types from '@modelcontextprotocol/sdk/types.js'

const INFO = { name: 'spec', version: '0' }
const SCHEMAS = {
  'elicitation/create': types.ElicitRequestSchema,
  'sampling/createMessage': types.CreateMessageRequestSchema,
  'roots/list': types.ListRootsRequestSchema,
}
const CAPABILITIES = {
  'elicitation/create': 'elicitation',
  'sampling/createMessage': 'sampling',
  'roots/list': 'roots',
}

export const REVISION = '2026-07-28'

/**
 * A connected client of version `1.x`, `2.x`, or `pinned` for 2.x on the new revision. `target` is a URL, the
 * parameters of a process, or a transport. `answers` handle the server's questions; its notifications gather in `heard`.
 */
export async function clientOf(version, target, answers = {}, headers = {}) {
  const isOld = version === '1.x'
  const capabilities = Object.fromEntries(Object.keys(answers).map((method) => [CAPABILITIES[method], {}]))
  const client = isOld
    ? new Client(INFO, { capabilities })
    : new next.Client(INFO, {
        capabilities,
        ...(version === 'pinned' && { versionNegotiation: { mode: { pin: REVISION } } }),
      })
  for (const [method, answer] of Object.entries(answers))
    client.setRequestHandler(isOld ? SCHEMAS[method] : method, ({ params }) => answer(params))
  const heard = []
  client.fallbackNotificationHandler = async (notification) => void heard.push(notification)

  const [Http, Stdio] = isOld
    ? [StreamableHTTPClientTransport, StdioClientTransport]
    : [next.StreamableHTTPClientTransport, NextStdio]
  const transport =
    typeof target === 'string'
      ? new Http(new URL(target), { requestInit: { headers } })
      : target.args
        ? new Stdio({ command: process.execPath, stderr: 'ignore', ...target })
        : target
  await client.connect(transport)

  const call = (name, args, { _meta, ...options } = {}) =>
    client.callTool({ name, arguments: args, _meta }, ...(isOld ? [undefined] : []), options)
  /** A tool's structured result, or the code of its error. */
  const value = async (...args) => {
    const { isError, content, structuredContent = {} } = await call(...args)
    return isError
      ? JSON.parse(content[0].text).error.code
      : 'result' in structuredContent
        ? structuredContent.result
        : structuredContent
  }
  return Object.assign(client, { heard, call, value })
}
