import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js'
import type { Context } from '../../call/context.js'
import type { Host } from '../../call/dispatch.js'
import { failureOf } from '../../call/failure.js'
import { type Outcome, perform } from '../../call/outcome.js'
import { classify } from '../../model/classify.js'
import { ServiceError } from '../../model/errors.js'
import type { Method } from '../../model/model.js'
import { isRecord } from '../../model/schema.js'
import { wrapsResult } from './tools.js'

/** How the images and sounds that clients can show begin. */
const SIGNATURES: [RegExp, string][] = [
  [/^\x89PNG\r\n/, 'image/png'],
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^GIF8[79]a/, 'image/gif'],
  [/^RIFF....WEBP/s, 'image/webp'],
  [/^RIFF....WAVE/s, 'audio/wav'],
  [/^ID3/, 'audio/mpeg'],
  [/^OggS/, 'audio/ogg'],
]

const text = (value: unknown) => ({
  type: 'text' as const,
  text: typeof value === 'string' ? value : JSON.stringify(value),
})

/** Clients throw away a result that does not fit the output schema, so the model is better told why. */
function refuseMismatch(message: string): never {
  throw new ServiceError('internal', message)
}

/** Calls a tool. A failure is a result too, so that the model can read it and try again. */
export async function callTool(host: Host, method: Method, values: unknown, context: Context): Promise<CallToolResult> {
  try {
    return await resultOf(await perform(host, method, { values, loose: true }, context, refuseMismatch), method)
  } catch (thrown) {
    const error = classify(thrown)
    if (error.code === 'internal' && !context.signal.aborted)
      console.error('Internal error in %s:', method.name, error.cause ?? error.message)
    return { isError: true, content: [text(failureOf(error))] }
  }
}

async function resultOf(outcome: Outcome, method: Method): Promise<CallToolResult> {
  if (outcome.kind === 'nothing') return { content: [text('Done.')] }
  if (outcome.kind === 'bytes') return { content: [mediaOf(outcome.bytes, method)] }
  if (outcome.kind === 'stream') return collect(outcome, method)
  const { json } = outcome
  return { content: [text(json)], structuredContent: isRecord(json) && !wrapsResult(method) ? json : { result: json } }
}

function mediaOf(bytes: Buffer, method: Method): CallToolResult['content'][number] {
  const start = bytes.toString('latin1', 0, 12)
  const mimeType =
    method.mimeType ?? SIGNATURES.find(([signature]) => signature.test(start))?.[1] ?? 'application/octet-stream'
  const data = bytes.toString('base64')
  const [kind] = mimeType.split('/')
  if (kind === 'image' || kind === 'audio') return { type: kind, data, mimeType }
  return { type: 'resource', resource: { uri: `result:${method.tool}`, mimeType, blob: data } }
}

async function collect(
  stream: Extract<Outcome, { kind: 'stream' }>,
  { name, collect: most }: Method,
): Promise<CallToolResult> {
  if (most === undefined) {
    await stream.close()
    throw new ServiceError(
      'unimplemented',
      `${name} gives a stream, and a tool has one result. Add @collect to its JSDoc.`,
    )
  }
  const result: unknown[] = []
  for await (const item of stream.items) {
    if (result.length < most) result.push(item)
    else
      return {
        content: [text(result), text(`Only the first ${most} items are given.`)],
        structuredContent: { result, truncated: true },
      }
  }
  return { content: [text(result)], structuredContent: { result } }
}
