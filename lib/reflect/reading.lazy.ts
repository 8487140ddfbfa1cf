import { amend } from './amend.js'
import { servesItself, siteAt } from './find/call-site.js'
import { closeInspector, openInspector } from './find/inspector.js'
import { reflect } from './index.js'
import { unwatchDisk, watchDisk } from './source/disk.js'
import { forgetFiles } from './source/file.js'

/** Frees what reflection holds: the syntax trees and the inspector session. */
function release(): void {
  forgetFiles()
  closeInspector()
  unwatchDisk()
}

/** All that needs a parser. */
export default () => ({ reflect, amend, siteAt, servesItself, watchDisk, openInspector, release })
