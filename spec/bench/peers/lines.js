// The floor: lines of JSON, with no protocol and no validation.

import { createInterface } from 'node:readline'
import { find } from './users.js'

createInterface(process.stdin).on('line', (line) => {
  const { id, method, params } = JSON.parse(line)
  const result =
    method === 'tools/call'
      ? { content: [{ type: 'text', text: JSON.stringify(find(params.arguments.id)) }] }
      : { tools: [{ name: 'getUser' }] }
  if (id !== undefined) process.stdout.write(`${JSON.stringify({ jsonrpc: '2.0', id, result })}\n`)
})
