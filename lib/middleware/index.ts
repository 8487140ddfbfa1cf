export { type ErrorMap, mapErrors } from './errors.js'
export { logging } from './logging.js'
export { type Timing, timing } from './timing.js'
export { tracing } from './tracing.js'
