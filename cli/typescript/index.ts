import { readFileSync } from 'node:fs'
import { createRequire, register } from 'node:module'

/** Lets this process import and require TypeScript, on any Node version. */
export async function enableTypeScript(): Promise<void> {
  const { compile } = await import('./compile.js')
  register('./typescript-hooks.js', import.meta.url)
  process.setSourceMapsEnabled(true)
  const { extensions } = createRequire(import.meta.url)
  for (const extension of ['.ts', '.cts']) {
    extensions[extension] = (module, path) =>
      Reflect.get(module, '_compile').call(module, compile(readFileSync(path), path, 'commonjs'), path)
  }
}
