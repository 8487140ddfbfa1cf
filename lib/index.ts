import { asksForDocument } from './model/flags.js'
import { claimStdout } from './protocols/mcp/stdout.js'
import { entryServesItself } from './reflect/remembered.js'

export type { MountOptions, Options, Service } from './api.js'
export { type Content, content, type Message } from './call/content.js'
export type { Call, Context, Hooks, Identity, Middleware } from './call/context.js'
export { expose } from './expose.js'
export { type ErrorCode, ServiceError } from './model/errors.js'
export type { Method, Model } from './model/model.js'
export type { Schema } from './model/schema.js'

// Whatever the script prints on its way to `expose()` would already corrupt MCP's stream, or a document.
if ((process.argv[2] === '--mcp' || asksForDocument(process.argv[2])) && entryServesItself()) claimStdout()
