import { convertOptions } from './options.js'
import { LiveSchemas } from './schemas.js'
import { restore, withLookups } from './stored.js'

/** All that only a service with live schemas needs at a warm start. */
export default () => ({ LiveSchemas, convertOptions, restore, withLookups })
