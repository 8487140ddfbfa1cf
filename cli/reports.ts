// Under `expose dev`, a server tells its supervisor of each file that it depends on.

import { writeSync } from 'node:fs'
import { createRequire, Module, register } from 'node:module'
import { dirname, isAbsolute, resolve } from 'node:path'
import { SAW } from '../lib/reflect/source/disk.js'

/** The descriptor of the pipe for that. Writes to it are synchronous, so none is lost if the process then fails. */
export const REPORTS = 3

export function report(path: string): void {
  try {
    if (isAbsolute(path)) writeSync(REPORTS, `${JSON.stringify(path)}\n`)
  } catch {
    // The supervisor has gone.
  }
}

/** Does nothing unless the parent is the supervisor, as that of an `@isolate` call's process is not. */
export function reportFiles(): void {
  const { ppid } = process
  if (!process.env.EXPOSE_DEV_RUN?.startsWith(`${ppid}:`)) return
  setInterval(() => process.ppid === ppid || process.kill(process.pid, 'SIGTERM'), 500).unref()
  Reflect.set(globalThis, SAW, report)
  register('./dev-hooks.js', import.meta.url)
  const { require } = Module.prototype
  Module.prototype.require = function (this: Module, id: string) {
    try {
      report(createRequire(this.filename).resolve(id))
    } catch {
      // It may be made next.
      if (this.filename && /^\./.test(id))
        for (const end of ['', '.js']) report(resolve(dirname(this.filename), id + end))
    }
    return require.call(this, id)
  }
}
