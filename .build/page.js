// Makes the docs page's script and style a module of two strings, so that a user's bundler takes them along.

import { readFileSync, writeFileSync } from 'node:fs'
import { build } from 'rolldown'

const { output } = await build({
  input: 'lib/page/main.ts',
  platform: 'browser',
  write: false,
  output: { minify: true },
})
const licence = readFileSync('node_modules/marked/LICENSE', 'utf8').replaceAll('*/', '* /')
// Neither may appear inside a <script>. The escape means the same in a string and in a pattern.
const code = output[0].code.replace(/<!--|<(?=\/?script)/gi, (text) => (text.length > 1 ? '<!\\x2d-' : '\\x3c'))
const parts = {
  script: `${code}\n/* Includes marked.\n${licence}*/`,
  style: readFileSync('lib/page/style.css', 'utf8'),
}
const lines = Object.entries(parts).map(
  ([name, text]) => `export const ${name} = ${JSON.stringify(text.replaceAll('\r', ''))}\n`,
)
writeFileSync('dist/lib/protocols/http/page.js', lines.join(''))
