import type { OwnFlag } from '../lib/model/flags.js'

export interface Subcommand {
  /** In cac's notation. After a `[...args]`, flags are passed on unread. */
  usage: string
  description: string
  flags: OwnFlag[]
  /** Gives the exit code, or nothing if a server is now running. */
  action(
    values: string[],
    flags: Map<string, string | boolean>,
    repeated: [name: string, value: string][],
  ): Promise<number | undefined>
}
