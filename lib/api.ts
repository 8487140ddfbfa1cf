import type { Context, Middleware } from './call/context.js'
import type { Format } from './formats/index.js'
import type { Selection } from './model/compose.js'
import type { Model, Protocol } from './model/model.js'
import type { Address, Limits, Listening, McpOptions, MethodOptions } from './model/options.js'

export interface Options extends Selection {
  /** The file's name by default. */
  name?: string
  /** The nearest package.json's by default. */
  version?: string
  /** The object's JSDoc by default. */
  description?: string
  /** What every HTTP path starts with, such as `/api`. */
  prefix?: string
  /** The protocols that may serve it. All by default. */
  protocols?: Protocol[]
  limits?: Partial<Limits>
  mcp?: Partial<McpOptions>
  /** What each method's JSDoc would say, by its name, for an object that you cannot edit. */
  methods?: Record<string, MethodOptions>
  /** What `expose export manifest` wrote, or its path, to serve from in place of the source. */
  manifest?: string | URL | object
}

// Untyped, so that a service needs neither Koa's nor Node's type packages.
// biome-ignore lint/suspicious/noExplicitAny: see above
type Foreign = any

/** An object, ready to be served. */
export interface Service {
  /** What was read from the source, as plain JSON. */
  readonly model: Model
  /**
   * Makes one validated call. Rejects with a ServiceError.
   * @example
   * await service.call('users.getUser', { id: '42' })
   */
  call(
    name: string,
    args?: Record<string, unknown>,
    context?: Partial<Context> & Record<string, unknown>,
  ): Promise<unknown>
  /**
   * Runs the command line and resolves to its exit code. Without `argv` it takes the process's own, and ends the
   * process when the command is done.
   */
  run(argv?: string[]): Promise<number>
  /**
   * Starts an HTTP server.
   * @example
   * const { url, close } = await service.listen({ port: 0 })
   */
  listen(address?: Address): Promise<Listening>
  /**
   * The routes as Koa middleware.
   * @example
   * app.use(service.koa())
   */
  koa(): (ctx: Foreign, next: () => Promise<unknown>) => Promise<void>
  /**
   * The routes as a handler for `node:http` or Express.
   * @example
   * app.use('/api', service.callback())
   */
  callback(): (req: Foreign, res: Foreign, next?: (error?: unknown) => void) => void
  /** Serves MCP on stdin and stdout, and ends the process when stdin closes. */
  mcp(): Promise<void>
  /** The service as the text of a format. */
  export(format: Format): Promise<string>
  /** Adds middleware around every call, on every protocol. */
  use(middleware: Middleware): this
  /**
   * Adds an object, or another service with its middleware, as a group.
   * @example
   * service.mount('billing', billing)
   */
  mount<T extends object>(name: string, object: T): this
  /** Tells the MCP clients that have subscribed to a resource that it has changed; without a URI, that the list has. */
  resourceChanged(uri?: string): void
  /** Stops every server that this service started. */
  close(): Promise<void>
}
