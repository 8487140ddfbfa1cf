// Joins tsc's output into the few files that Node loads, since loading modules is most of what a start costs.
//
// A module named *.lazy.js default-exports one function. It becomes a CommonJS file of its own, with all that it
// imports, and is required at the first call: the only way to load something late and without an await.

import { createHash } from 'node:crypto'
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { basename, join, resolve } from 'node:path'
import { build } from 'rolldown'

const OUT = 'dist/bundle'
const ENTRIES = {
  index: 'dist/lib/index.js',
  middleware: 'dist/lib/middleware/index.js',
  cli: 'dist/cli/index.js',
  'typescript-hooks': 'dist/cli/typescript-hooks.js',
}
/** The packages that stay outside: they load seldom, or late, or must be the same copy as an outer app's. */
const OUTSIDE =
  /^(koa|@koa\/|@modelcontextprotocol\/server|jose|keyv|lru-cache|rate-limiter-flexible|jq-wasm|jsonc-parser|sucrase|string-width|wrap-ansi)/

const compiled = readdirSync('dist', { recursive: true })
  .filter((name) => name.endsWith('.js') && !name.startsWith('bundle'))
  .sort()
const lazyName = (path) => `${basename(path, '.lazy.js')}.cjs`
const packages = new Set()

/** The digest of the code, and of the versions that are bundled with it, by which the cache knows its own entries. */
const digest = createHash('sha256')
for (const path of ['package-lock.json', '.build/bundle.js', ...compiled.map((name) => join('dist', name))])
  digest.update(readFileSync(path))
const BUILD = JSON.stringify(digest.digest('hex').slice(0, 16))

const pluginFor = (entry) => ({
  name: 'bundle',
  load(id) {
    if (id.endsWith('.lazy.js') && id !== entry) {
      return `import { createRequire } from 'node:module'
        let loaded
        export default (...args) => (loaded ??= createRequire(import.meta.url)('./${lazyName(id)}'))(...args)`
    }
    // The SDK's server makes an Ajv of its own unless it is given a validator, as it is.
    return /[\\/]validation[\\/]ajv-provider\.js$/.test(id) ? 'export class AjvJsonSchemaValidator {}' : undefined
  },
  renderChunk(code, { moduleIds }) {
    for (const id of moduleIds) packages.add(id.match(/^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/)?.[0])
    // Importing one of Node's modules reads all its exports, and some of those load further modules.
    return code.replace(
      /^import \{(.*)\} from "(node:[\w/]+)";$/gm,
      (_, names, name) => `const {${names.replaceAll(' as ', ': ')}} = process.getBuiltinModule("${name}");`,
    )
  },
})

const optionsFor = (input) => ({
  input,
  platform: 'node',
  external: (id) => isBuiltin(id) || OUTSIDE.test(id),
  transform: { define: { BUILD } },
  plugins: [pluginFor(input)],
})

const core = { name: 'core', test: (id) => id === resolve(ENTRIES.index) }
await build({
  ...optionsFor(ENTRIES),
  preserveEntrySignatures: 'allow-extension',
  output: { dir: OUT, comments: false, codeSplitting: { groups: [core] } },
})
for (const name of compiled.filter((each) => each.endsWith('.lazy.js')))
  await build({
    ...optionsFor(resolve('dist', name)),
    output: { file: join(OUT, lazyName(name)), format: 'cjs', comments: false },
  })
chmodSync(join(OUT, 'cli.js'), 0o755)

const notices = [...packages]
  .filter(Boolean)
  .sort()
  .map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json')))
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each))
    return `## ${name} ${version}\n\n${file ? readFileSync(join(folder, file), 'utf8').trim() : license}\n`
  })
writeFileSync(join(OUT, 'NOTICES.md'), `# Packages that these files include\n\n${notices.join('\n')}`)
