import assert from 'node:assert/strict'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, it } from 'node:test'
import { liveProject } from './support/live.js'
import { node } from './support/process.js'
import { EXPOSE, ROOT } from './support/project.js'

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const read = (path) => readFileSync(path, 'utf8')
const anchorsOf = (text) =>
  text.match(/^#+ .*/gm).map((line) =>
    line
      .replace(/^#+ |[^\w -]/g, '')
      .toLowerCase()
      .replaceAll(' ', '-'),
  )

describe('the manual', { concurrency: 2 }, () => {
  for (const page of PAGES) {
    const text = read(join(ROOT, page))
    const files = [...text.matchAll(/```js\n\/\/ (\S+)\n.*?```/gs)].map(([block, name]) => [name, block.slice(6, -3)])
    const commands = [...text.matchAll(/```console\n(.*?)```/gs)].flatMap(([, block]) => block.split(/^\$ /m).slice(1))

    if (commands.length > 0) {
      it(`${page} shows what its commands print`, async () => {
        const cwd = liveProject(Object.fromEntries(files))
        for (const [line, ...lines] of commands.map((each) => each.split('\n'))) {
          const args = line.startsWith('npx expose') ? [EXPOSE, ...line.split(' ').slice(2)] : line.split(' ').slice(1)
          const { code, stdout, stderr } = await node(args, { cwd })
          if (lines.join('')) assert.equal(stdout + stderr, lines.join('\n'), line)
          else assert.deepEqual([code, stderr], [0, ''], line)
        }
      })
    }
  }

  it('has no broken link', () => {
    const links = PAGES.flatMap((page) =>
      [...read(join(ROOT, page)).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].map(([, file, anchor]) => ({
        page,
        file,
        anchor,
      })),
    )
    assert.ok(links.length > 20)
    const isBroken = ({ page, file, anchor }) => {
      const target = file ? join(ROOT, dirname(page), file) : join(ROOT, page)
      return !existsSync(target) || (anchor && !anchorsOf(read(target)).includes(anchor))
    }
    assert.deepEqual(links.filter(isBroken), [])
  })
})
