// Measures how rightly the library reads packages and application files, with TypeScript's checker as the judge.
//
//   npm run survey                        Every module, and the commands
//   npm run survey -- luxon validator     These modules, and their commands
//   npm run survey -- --verbose           Also each disagreement
//   npm run survey -- --only modules      Or `--only commands`
//
// SURVEY_LIBRARY names the folder of another built copy of the library to measure.

import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { COMMANDS, failureOf } from './commands.js'
import { declaredFunctions } from './declared.js'
import { judge, VERDICTS } from './judge.js'
import { MODULES } from './modules.js'
import { createProject } from './project.js'

const TARGETS = { agreement: 0.9, wrong: 0.01, commands: 65 / 70 }

const { values: flags, positionals: names } = parseArgs({
  options: { verbose: { type: 'boolean' }, only: { type: 'string' } },
  allowPositionals: true,
})
const unknown = names.find((name) => !MODULES.some((module) => module.name === name))
if (unknown)
  throw new Error(`There is no module "${unknown}". The modules are: ${MODULES.map(({ name }) => name).join(', ')}.`)
if (![undefined, 'modules', 'commands'].includes(flags.only)) throw new Error('--only takes "modules" or "commands".')

const isChosen = (name) => names.length === 0 || names.includes(name)
const project = createProject(process.env.SURVEY_LIBRARY ?? join(import.meta.dirname, '../..'))
const percent = (share) => `${(share * 100).toFixed(1)}%`
const shareOf = (verdicts, verdict) => verdicts.filter((each) => each === verdict).length / verdicts.length
const printRow = (name, cells) => console.log(name.padEnd(20) + cells.map((cell) => `${cell}`.padStart(16)).join(''))

function printCounts(name, verdicts) {
  const counts = VERDICTS.map((verdict) => verdicts.filter((each) => each === verdict).length)
  printRow(name, [verdicts.length, ...counts, percent(shareOf(verdicts, 'agrees'))])
}

/** Prints a module's row, and gives the verdict on each of its functions. */
async function surveyModule(module) {
  const [{ value: model, failure }, functions] = await Promise.all([
    project.expose(['inspect', module.target, '--json'], { SURVEY_PACKAGE: module.package }),
    declaredFunctions(module, project.folder),
  ])
  if (functions.length === 0) throw new Error(`The checker finds no function in ${module.name}.`)
  const results = functions.map((each) => (model ? judge(each, model, module) : { verdict: 'wrong', findings: [] }))
  const verdicts = results.map(({ verdict }) => verdict)
  printCounts(module.name, verdicts)
  if (failure) console.log(`  no model: ${failure}`)
  for (const [index, { findings }] of flags.verbose ? results.entries() : [])
    for (const { verdict, where, reason } of findings)
      console.log(`  ${verdict}: ${functions[index].path || module.name}(${where}) ${reason}`)
  return verdicts
}

async function surveyModules(modules) {
  printRow('module', ['functions', ...VERDICTS, 'agreement'])
  const byModule = []
  for (const module of modules) byModule.push(await surveyModule(module))
  const all = byModule.flat()
  const mean = byModule.reduce((sum, verdicts) => sum + shareOf(verdicts, 'agrees'), 0) / modules.length
  printCounts('all', all)
  printRow('', ['', ...VERDICTS.map((verdict) => percent(shareOf(all, verdict)))])
  console.log()
  return [
    meets('Agreement overall', shareOf(all, 'agrees'), { least: TARGETS.agreement }),
    meets('Agreement as a mean of modules', mean, { least: TARGETS.agreement }),
    meets('Wrong', shareOf(all, 'wrong'), { most: TARGETS.wrong }),
  ].every(Boolean)
}

async function surveyCommands(commands) {
  let passed = 0
  for (const command of commands) {
    const failure = await failureOf(command, project)
    if (!failure) passed++
    else if (flags.verbose) console.log(`  expose run ${command.package} ${command.line}\n    ${failure}`)
  }
  return meets(`Commands, ${passed} of ${commands.length}`, passed / commands.length, { least: TARGETS.commands })
}

function meets(label, share, { least = 0, most = 1 }) {
  const isMet = share >= least && share <= most
  const target = least ? `at least ${percent(least)}` : `at most ${percent(most)}`
  console.log(`${label}: ${percent(share)} (${target}: ${isMet ? 'met' : 'missed'})`)
  return isMet
}

const modules = flags.only === 'commands' ? [] : MODULES.filter(({ name }) => isChosen(name))
const commands = flags.only === 'modules' ? [] : COMMANDS.filter((command) => isChosen(command.package))
if (modules.length + commands.length === 0) throw new Error('Those modules have no commands.')
if (modules.length > 0 && !(await surveyModules(modules))) process.exitCode = 1
if (commands.length > 0 && !(await surveyCommands(commands))) process.exitCode = 1
