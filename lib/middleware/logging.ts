import type { Middleware } from '../call/context.js'
import type { LogOptions } from '../model/options.js'
import { logOf } from './log.js'

/**
 * Writes a line to stderr for each call that reaches it. The option `log` does this for refused calls too.
 * @example
 * service.use(logging({ format: 'json', redact: ['email'] }))
 */
export const logging = (options: LogOptions = {}): Middleware => logOf(options).around
