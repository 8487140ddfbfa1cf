import { AsyncLocalStorage } from 'node:async_hooks'
import { format } from 'node:util'
import type { Context } from '../../call/context.js'

const LEVELS = { debug: 'debug', log: 'info', info: 'info', warn: 'warn', error: 'error' } as const

let calls: AsyncLocalStorage<Context> | undefined

/** Runs a call so that what it writes to the console goes to its own client's log as well. */
export function forwardingConsole<T>(context: Context, work: () => T): T {
  calls ??= patchConsole()
  return calls.run(context, work)
}

function patchConsole(): AsyncLocalStorage<Context> {
  const storage = new AsyncLocalStorage<Context>()
  for (const name of Object.keys(LEVELS) as (keyof typeof LEVELS)[]) {
    const original = console[name]
    console[name] = (...args) => {
      const context = storage.getStore()
      if (context) storage.exit(() => context.log[LEVELS[name]](format(...args)))
      original.apply(console, args)
    }
  }
  return storage
}
