import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const here = (name) => fileURLToPath(new URL(name, import.meta.url))
export const peer = (name) => here(`peers/${name}.js`)

const scratch = mkdtempSync(join(tmpdir(), 'expose-bench-'))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))
mkdirSync(join(scratch, 'node_modules'))
symlinkSync(here('../..'), join(scratch, 'node_modules/jsdoc-expose'), 'junction')
writeFileSync(join(scratch, 'package.json'), '{"type":"module"}')

export const emptyFolder = () => mkdtempSync(join(scratch, 'cache-'))

// Extra certificates add a flat delay to every start, which would flatter the ratios.
const { NODE_EXTRA_CA_CERTS: _, ...inherited } = process.env
export const env = { ...inherited, EXPOSE_CACHE_DIR: emptyFolder() }

/** The path of the benchmark's service with further members, in a project that has the library installed. */
export function serviceWith(name, members = '') {
  const source = readFileSync(here('service.js'), 'utf8')
    .replace("'./peers/users.js'", () => JSON.stringify(new URL('peers/users.js', import.meta.url)))
    .replace('expose({', () => `expose({${members}`)
  writeFileSync(join(scratch, `${name}.js`), source)
  return join(scratch, `${name}.js`)
}

/** The service with so many methods. `getUser` comes after all that are added. */
export function serviceOfSize(count) {
  const method = (_, index) => `
  /**
   * Find a thing.
   * @param {string} id
   * @returns {User | undefined}
   * @route GET /thing${index}/{id}
   */
  getThing${index}: (id) => find(id),`
  return serviceWith(`size-${count}`, Array.from({ length: count - 3 }, method).join(''))
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

export const mediansOf = (records) =>
  Object.fromEntries(Object.keys(records[0]).map((name) => [name, median(records.map((each) => each[name]))]))

/** Each contender's median. They take turns, each round from a different one, after some that do not count. */
export async function contest(rounds, contenders, warmUps = 1) {
  const names = Object.keys(contenders)
  const records = []
  for (let round = 0; round < warmUps + rounds; round++) {
    const figures = { ...contenders }
    for (const index of names.keys()) {
      const name = names[(index + round) % names.length]
      figures[name] = await contenders[name]()
    }
    records.push(figures)
  }
  return mediansOf(records.slice(warmUps))
}

const show = (figure) => Number(figure.toPrecision(3)).toLocaleString('en')

/** Prints a row. Each target is `[label, ratio, 'least' or 'most', bound]`. */
export function report(work, medians, ...targets) {
  const figures = Object.entries(medians).map(([name, figure]) => `${name} ${show(figure)}`)
  const verdicts = targets.map(([label, ratio, side, bound]) => {
    const isMet = side === 'least' ? ratio >= bound : ratio <= bound
    if (!isMet) process.exitCode = 1
    return `${ratio.toFixed(2)}× ${label} (at ${side} ${bound}${isMet ? '' : ': missed'})`
  })
  console.log(`| ${work} | ${figures.join('; ')} | ${verdicts.join('; ')} |`)
}
