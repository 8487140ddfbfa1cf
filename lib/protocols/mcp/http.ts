import { randomUUID } from 'node:crypto'
import type { ServerResponse } from 'node:http'
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js'
import { WebStandardStreamableHTTPServerTransport as Streamable } from '@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js'
import { ErrorCode, isInitializeRequest, SUPPORTED_PROTOCOL_VERSIONS } from '@modelcontextprotocol/sdk/types.js'
import type { Host } from '../../call/dispatch.js'
import { memorySession } from '../../call/store.js'
import { ERRORS } from '../../model/errors.js'
import { legacyServer } from './legacy.js'
import { looksModern } from './peer.js'
import { Sessions } from './sessions.js'

const MOST_IN_BATCH = 100

function refusal(status: number, code: number, message: string): Response {
  return Response.json({ jsonrpc: '2.0', id: null, error: { code, message } }, { status })
}

const gone = () =>
  refusal(
    404,
    ErrorCode.InvalidRequest,
    'The session has ended or never was. Send initialize again, without a session id.',
  )
const full = () =>
  refusal(503, ERRORS.unavailable.rpc, 'Every session is in use. Try later, or raise the option mcp.maxSessions.')

/** MCP over HTTP: Streamable HTTP in every revision, and the older transport on server-sent events. */
export class McpOverHttp {
  readonly #host: Host
  readonly #sessions: Sessions<Streamable | SSEServerTransport>
  #modern?: Promise<ReturnType<typeof import('./modern.js').serveModernHttp>>

  constructor(host: Host) {
    this.#host = host
    this.#sessions = new Sessions(host.mcp.maxSessions, host.mcp.sessionTimeout)
  }

  /** Answers a request to `/mcp`, whose body has been read as `parsedBody`. */
  async streamable(request: Request, parsedBody: unknown, res: ServerResponse): Promise<Response> {
    if (Array.isArray(parsedBody) && parsedBody.length > MOST_IN_BATCH) {
      return refusal(413, ERRORS.too_large.rpc, `A batch holds ${MOST_IN_BATCH} messages at most. Send fewer.`)
    }
    const version = request.headers.get('mcp-protocol-version')
    const id = request.headers.get('mcp-session-id')
    if (looksModern(parsedBody) || (version && !id && !SUPPORTED_PROTOCOL_VERSIONS.includes(version))) {
      this.#modern ??= import('./modern.js').then(({ serveModernHttp }) => serveModernHttp(this.#host))
      const response = await (await this.#modern).fetch(request, parsedBody)
      if (response) return response
    }
    const transport = this.#host.mcp.stateless
      ? await this.#single(request, res)
      : id
        ? this.#sessions.use(id, res)
        : await this.#open(parsedBody, res)
    if (!(transport instanceof Streamable)) return transport instanceof Response ? transport : gone()
    return transport.handleRequest(request, { parsedBody })
  }

  /** Opens the older transport's stream. `messages` is the path that the client is told to post to. */
  async events(messages: string, res: ServerResponse): Promise<Response | undefined> {
    const transport = new SSEServerTransport(messages, res)
    const id = transport.sessionId
    if (!this.#sessions.add(id, transport)) return full()
    this.#sessions.use(id, res)
    res.once('close', () => this.#sessions.end(id))
    await legacyServer(this.#host, { remote: true, session: memorySession(id) }).connect(transport)
    return undefined
  }

  /** Takes a message of the older transport. */
  async message(request: Request, parsedBody: unknown, res: ServerResponse): Promise<Response> {
    const transport = this.#sessions.use(new URL(request.url).searchParams.get('sessionId') ?? '', res)
    if (!(transport instanceof SSEServerTransport)) return gone()
    return transport.handleMessage(parsedBody, { requestInfo: { headers: Object.fromEntries(request.headers) } }).then(
      () => new Response('Accepted', { status: 202 }),
      () => refusal(400, ErrorCode.InvalidRequest, 'The body is not a JSON-RPC 2.0 message.'),
    )
  }

  async close(): Promise<void> {
    await Promise.all([this.#sessions.close(), this.#modern?.then((modern) => modern.close())])
    this.#modern = undefined
  }

  async #open(body: unknown, res: ServerResponse): Promise<Streamable | Response> {
    if (![body].flat().some(isInitializeRequest)) {
      return refusal(
        400,
        ErrorCode.InvalidRequest,
        'The request has no Mcp-Session-Id. Send initialize first, and then the id that it gives.',
      )
    }
    const id = randomUUID()
    const transport = new Streamable({ sessionIdGenerator: () => id, onsessionclosed: () => this.#sessions.end(id) })
    if (!this.#sessions.add(id, transport)) return full()
    this.#sessions.use(id, res)
    // An initialize that was refused leaves a session that no one knows of.
    res.once('close', () => transport.sessionId ?? this.#sessions.end(id))
    await legacyServer(this.#host, { remote: true, session: memorySession(id) }).connect(transport)
    return transport
  }

  async #single({ method }: Request, res: ServerResponse): Promise<Streamable | Response> {
    if (method !== 'POST') {
      const response = refusal(405, ErrorCode.InvalidRequest, 'This server keeps no sessions, so it takes only POST.')
      response.headers.set('Allow', 'POST')
      return response
    }
    const transport = new Streamable({})
    await legacyServer(this.#host, { remote: true }).connect(transport)
    if (res.destroyed) await transport.close()
    else res.once('close', () => transport.close())
    return transport
  }
}
