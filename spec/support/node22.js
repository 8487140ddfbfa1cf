import { join } from 'node:path'
import { ROOT } from './project.js'

/** The path of something that `npm run test:system` has installed. */
export const installed = (path) => join(ROOT, 'spec/system/node_modules', path)

/** A Node of version 22 or later. */
export const NODE_22 =
  Number.parseInt(process.versions.node, 10) >= 22 ? process.execPath : installed(`node-linux-${process.arch}/bin/node`)
