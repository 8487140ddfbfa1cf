import { readFileSync } from 'node:fs'
import type { LoadHook, ResolveHook } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { resolveModule } from '../lib/reflect/source/resolve.js'
import { compile } from './typescript/compile.js'

const TYPESCRIPT = /^file:.*\.[cm]?tsx?$/

/** TypeScript also finds `./x.ts` for `./x.js` or `./x`, and follows the `paths` of tsconfig.json. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  try {
    return await next(specifier, context)
  } catch (error) {
    const { parentURL = '' } = context
    const path = TYPESCRIPT.test(parentURL) && resolveModule(specifier, fileURLToPath(parentURL), 'import')
    if (!path) throw error
    return { url: pathToFileURL(path).href, shortCircuit: true }
  }
}

export const load: LoadHook = async (url, context, next) => {
  if (!TYPESCRIPT.test(url)) return next(url, context)
  const path = fileURLToPath(url)
  const bytes = readFileSync(path)
  const isCommonJs =
    url.endsWith('.cts') || /^(module\.exports|exports\.\w+|export) =|^import \w+ = require\(/m.test(bytes.toString())
  // Without a source, Node hands the file to `require`.
  if (isCommonJs) return { format: 'commonjs', shortCircuit: true }
  return { format: 'module', source: compile(bytes, path, 'module'), shortCircuit: true }
}
