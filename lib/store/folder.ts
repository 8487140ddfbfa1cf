import { createHash, randomUUID } from 'node:crypto'
import { constants, readFileSync, rmSync } from 'node:fs'
import { access, mkdir, opendir, readFile, rename, rm, unlink, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { SetupError } from '../model/errors.js'
import { type Backend, nowAndThen } from './backend.js'

const ENTRY = /^[\da-f]{64}\.json$/

const unlessMissing = (error: NodeJS.ErrnoException) => (error.code === 'ENOENT' ? undefined : Promise.reject(error))

/** A file for each key, replaced in one step: processes can share the folder, and a crash leaves no half value. */
export async function openFolder(path: string): Promise<Backend> {
  const folder = resolve(path)
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 })
    await access(folder, constants.W_OK)
  } catch (error) {
    throw new SetupError(`The store needs ${folder} to be a folder that it can write in: ${(error as Error).message}`)
  }
  const fileOf = (key: string) => join(folder, `${createHash('sha256').update(key).digest('hex')}.json`)
  const sweep = nowAndThen(() => removeExpired(folder).catch(() => {}))
  return {
    adapter: {
      get: (key) => readFile(fileOf(key), 'utf8').catch(unlessMissing),
      async set(key, text) {
        sweep()
        const draft = join(folder, `${randomUUID()}.tmp`)
        try {
          await writeFile(draft, text, { mode: 0o600, flush: true })
          await rename(draft, fileOf(key))
        } catch (error) {
          await rm(draft, { force: true })
          throw error
        }
      },
      delete: async (key) => (await unlink(fileOf(key)).then(() => true, unlessMissing)) ?? false,
    },
  }
}

async function removeExpired(folder: string): Promise<void> {
  for await (const { name } of await opendir(folder)) {
    const file = join(folder, name)
    const hasExpired = (text: string) => Number(text.match(/"expires":(\d+)\}$/)?.[1]) < Date.now()
    if (!ENTRY.test(name) || !hasExpired(await readFile(file, 'utf8').catch(() => ''))) continue
    // Looked at again without a pause, since a new value may have been set meanwhile.
    if (hasExpired(readFileSync(file, 'utf8'))) rmSync(file, { force: true })
  }
}
