import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'

const TIMEOUT = 60_000

/** A scratch project that holds the survey's files and packages, with `library` installed as jsdoc-expose. */
export function createProject(library) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'expose-survey-')))
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))

  const folder = join(scratch, 'project')
  for (const name of ['apps', 'entries', 'package.json'])
    cpSync(join(import.meta.dirname, name), join(folder, name), { recursive: true })
  symlinkSync(join(import.meta.dirname, 'node_modules'), join(folder, 'node_modules'), 'junction')
  mkdirSync(join(scratch, 'node_modules'))
  symlinkSync(resolve(library), join(scratch, 'node_modules/jsdoc-expose'), 'junction')
  const bin = resolve(library, JSON.parse(readFileSync(join(library, 'package.json'), 'utf8')).bin.expose)

  /** Runs the `expose` command, and resolves to the JSON that it prints or to why it failed. */
  const expose = (argv, variables) =>
    new Promise((done) => {
      const env = { ...process.env, EXPOSE_CACHE_DIR: join(scratch, 'cache'), ...variables }
      const options = { cwd: folder, env, timeout: TIMEOUT, killSignal: 'SIGKILL', maxBuffer: 2 ** 28 }
      execFile(process.execPath, [bin, ...argv], options, (error, stdout, stderr) => {
        if (error?.killed) return done({ failure: `no answer in ${TIMEOUT / 1000} s` })
        if (error) return done({ failure: stderr.replace(/\s+/g, ' ').slice(0, 240) || error.message })
        try {
          done({ value: JSON.parse(stdout) })
        } catch {
          done({ failure: `printed no JSON: ${stdout.slice(0, 80)}` })
        }
      }).stdin.end()
    })

  return { folder, expose }
}
