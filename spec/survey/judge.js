import { admits, inside, leastOf, spoilt } from './samples.js'
import { isNull, isRecord, travels } from './shapes.js'
import { validatorOf } from './validator.js'

export const VERDICTS = ['agrees', 'wrong', 'looser', 'looser, warned']

/** Diagnostics that do not tell the user of a loose type. */
const UNRELATED = ['misspelt-tag', 'bad-tag', 'param-mismatch', 'default-mismatch']

const wrong = (where, reason) => ({ verdict: 'wrong', where, reason })
const looser = (where, reason, nodes = []) => ({ verdict: 'looser', where, reason, nodes })
const show = (value) => JSON.stringify(value).replace(/(?<=^.{120}).+/, '…')
const pathOf = (method) => method.steps.flatMap(({ key }) => key || []).join('.')

/** Compares a declared function with the model's method. Its verdict is that of its worst finding. */
export function judge(declared, model, { constrained }) {
  const method = model.methods.find((each) => pathOf(each) === declared.path)
  const findings = method ? findingsOn(declared, method, model, constrained) : [missing(declared, model)]
  for (const finding of findings)
    if (finding.verdict === 'looser' && isWarned([...declared.nodes, ...finding.nodes], method, model))
      finding.verdict = 'looser, warned'
  const verdict = VERDICTS.find((each) => findings.some((finding) => finding.verdict === each)) ?? 'agrees'
  return { verdict, findings }
}

function findingsOn(declared, method, model, constrained) {
  try {
    return [...compare(declared, method, validatorOf(method, model, constrained))]
  } catch (error) {
    if (!error.missingRef) throw error
    return [wrong('', `its schema refers to ${error.missingRef}, which is not there`)]
  }
}

function missing({ path }, model) {
  const omission = model.omitted.find(({ name }) => name === path || path.startsWith(`${name}.`))
  return wrong('', `is not served${omission ? `: ${omission.reason}` : ''}`)
}

function* compare({ overloads }, method, validator) {
  const slots = method.steps.at(-1).parameters ?? []
  const callable = overloads.filter((overload) => overload.callable)
  const isSpread = slots[0]?.kind === 'destructured'
  if (isSpread && overloads.some(({ parameters }) => parameters[0]?.destructured))
    return yield* compareProperties(overloads, validator)
  if (isSpread) return yield wrong(callable[0].parameters[0]?.name ?? '', 'is served as its properties')
  if (overloads.every(({ parameters }) => parameters.length === 1 && parameters[0].destructured))
    return yield wrong('', 'its destructured parameter is not served as its properties')

  const uses = overloads.flatMap((overload) => placed(overload, slots).map((use) => ({ ...use, overload })))
  const unserved = uses.filter(
    ({ slot, parameter, overload }) => overload.callable && !slot?.name && travels(parameter.shapes),
  )
  for (const name of new Set(unserved.map(({ parameter }) => parameter.name))) yield wrong(name ?? '', 'is missing')

  const findings = slots
    .filter(({ name }) => name)
    .flatMap((slot) => {
      const own = uses.filter((use) => use.slot === slot)
      return [...comparePresence(slot, own, overloads, method.input), ...compareType(slot, own, validator)]
    })
  yield* findings
  if (unserved.length === 0 && !findings.some(({ verdict }) => verdict === 'wrong'))
    yield* compareCalls(callable, uses, validator)
}

/** The model's argument for each parameter of an overload: by position, or by name where arguments close up. */
function placed({ parameters }, slots) {
  const named = parameters.map((parameter) => ({ parameter, slot: slots.find(({ name }) => name === parameter.name) }))
  if (slots.some(({ closesUp }) => closesUp) && named.every(({ slot }) => slot?.name)) return named
  const restSlot = slots.find(({ kind }) => kind === 'rest')
  return parameters.flatMap((parameter, index) => {
    const filled = parameter.rest ? new Set([...slots.slice(index), restSlot]) : [slots[index] ?? restSlot]
    return [...filled].map((slot) => ({ parameter, slot }))
  })
}

/** An argument's name, and whether it is required. */
function* comparePresence({ name }, uses, overloads, input) {
  const names = new Set(uses.map(({ parameter }) => parameter.name))
  if (uses.length === 0) yield looser(name, 'is not declared')
  else if (!names.has(name) && !names.has(undefined)) yield wrong(name, `is declared as ${[...names].join(' or ')}`)

  const needs = (overload) => uses.some((use) => use.overload === overload && !use.parameter.optional)
  if (input.required?.includes(name)) {
    if (overloads.some((overload) => overload.callable && !needs(overload)))
      yield wrong(name, 'is required, but may be left out')
  } else if (overloads.every(needs)) yield looser(name, 'is optional, but must be given')
}

/** What any callable overload takes must be accepted, and what no overload takes must be refused. */
function* compareType({ name, kind }, uses, validator) {
  const accepts = (value) => validator.accepts(name, kind === 'rest' ? [value] : value)
  const wanted = uses.filter(({ overload }) => overload.callable).map(({ parameter }) => parameter)
  // Null stands for an optional argument that is left out, whatever its schema.
  const shapes = wanted.flatMap(({ shapes, optional }) => shapes.filter((shape) => !optional || !isNull(shape)))
  const allowed = uses.flatMap(({ parameter }) => parameter.shapes)
  if (!travels(shapes)) return
  const nodes = wanted.flatMap((parameter) => parameter.nodes)
  yield* compareValues({ where: [name], shapes, allowed, nodes, accepts, defaulted: validator.defaulted })
}

/** A lone destructured parameter is the whole input. */
function* compareProperties(overloads, { acceptsCall, defaulted }) {
  const first = (list) => list.flatMap(({ parameters }) => parameters[0] ?? [])
  const wanted = first(overloads.filter(({ callable }) => callable))
  const shapes = wanted.flatMap((parameter) => parameter.shapes).filter(({ kind }) => kind === 'object')
  const allowed = first(overloads).flatMap((parameter) => parameter.shapes)
  const nodes = wanted.flatMap((parameter) => parameter.nodes)
  const accepts = (value) => isRecord(value) && acceptsCall(value)
  yield* compareValues({ where: [], shapes, allowed, nodes, accepts, defaulted })
}

function* compareValues({ where, shapes, allowed, nodes, accepts, defaulted }) {
  const distinct = [...new Set(shapes)]
  const at = (path) => [...where, ...path].join('.')
  for (const { value, path } of inside(distinct))
    if (!accepts(value)) return yield wrong(at(path), `refuses ${show(value)}`)
  for (const { value, path, absent, nodes: along } of spoilt(distinct)) {
    if (absent && defaulted.has(path.at(-1))) continue
    if (accepts(value) && !admits(allowed, value))
      return yield looser(at(path), `accepts ${show(value)}`, [...nodes, ...along])
  }
}

/** The arguments were tested one by one, so this tests the least call of each overload as a whole. */
function* compareCalls(callable, uses, validator) {
  for (const overload of callable) {
    const args = {}
    const required = uses.filter((use) => use.overload === overload && !use.parameter.optional)
    if (required.some(({ parameter }) => leastOf(parameter.shapes) === undefined)) continue
    for (const { slot, parameter } of required) {
      const value = leastOf(parameter.shapes)
      args[slot.name] = slot.kind === 'rest' ? [...(args[slot.name] ?? []), value] : value
    }
    if (!validator.acceptsCall(args)) return yield wrong('', `refuses the call ${show(args)}`)
  }
}

/** Whether a diagnostic is on the method's line, within one of these declarations, or names the method in full. */
function isWarned(nodes, method, { diagnostics }) {
  const covers = (node, { file, line }) => {
    const source = node.getSourceFile()
    const lineAt = (position) => source.getLineAndCharacterOfPosition(position).line + 1
    return source.fileName === file && lineAt(node.getStart(source, true)) <= line && line <= lineAt(node.end)
  }
  return diagnostics.some(({ code, message, source }) => {
    if (UNRELATED.includes(code)) return false
    if ((!source || method.name.includes('.')) && message.match(/[\w$]+(\.[\w$]+)*/g)?.includes(method.name))
      return true
    if (!source) return false
    return (
      (source.file === method.source?.file && source.line === method.source.line) ||
      nodes.some((node) => covers(node, source))
    )
  })
}
