import { SetupError } from './errors.js'
import type { Definition, Model, Settings } from './model.js'
import { didYouMean } from './suggest.js'
import { quote } from './words.js'

/** A model before it has a name and its methods have addresses. */
export interface Description extends Omit<Model, 'name' | 'version' | 'prefix' | 'methods' | 'mounts'> {
  methods: Definition[]
}

export const MANIFEST_VERSION = 1

/** A model as it is stored. */
export interface Manifest extends Model {
  manifestVersion: number
}

/** The key under which a service keeps its workings. Registered, so that two installed copies know each other's. */
export const SERVICE = Symbol.for('jsdoc-expose.service')

export interface Workings {
  model: Model
  object: object
  /** The services mounted after it was made. */
  mounts: Map<string, object>
}

export function serviceBehind<T extends Workings = Workings>(value: unknown): T | undefined {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, SERVICE)
    ? Reflect.get(value, SERVICE)
    : undefined
}

/** A service's description as a group of another. Its own diagnostics have been reported already. */
export function nest(path: string[], inner: Description, description = ''): Description {
  const rename = <T extends { name: string }>(item: T): T => ({ ...item, name: [...path, item.name].join('.') })
  return {
    description: '',
    methods: inner.methods.map((method) => ({
      ...rename(method),
      steps: [...path.map((key) => ({ key })), ...method.steps],
    })),
    groups: [{ name: path.join('.'), description: description || inner.description }, ...inner.groups.map(rename)],
    types: inner.types,
    shapes: inner.shapes.map((shape) => ({ ...shape, path: [...path, ...shape.path] })),
    omitted: inner.omitted.map(rename),
    diagnostics: [],
  }
}

/** Takes a group out of a description: what `nest` was given, and what is left. */
export function unnest(whole: Description, key: string): { inner: Description; outer: Description } {
  const isInside = ({ name }: { name: string }) => name.startsWith(`${key}.`)
  const inside = <T extends { name: string }>(items: T[]) =>
    items.filter(isInside).map((item) => ({ ...item, name: item.name.slice(key.length + 1) }))
  const outside = <T extends { name: string }>(items: T[]) =>
    items.filter((item) => !isInside(item) && item.name !== key)
  return {
    inner: {
      ...whole,
      description: whole.groups.find(({ name }) => name === key)?.description ?? '',
      methods: inside(whole.methods).map((method) => ({ ...method, steps: method.steps.slice(1) })),
      groups: inside(whole.groups),
      omitted: inside(whole.omitted),
      shapes: whole.shapes
        .filter(({ path }) => path[0] === key)
        .map((shape) => ({ ...shape, path: shape.path.slice(1) })),
    },
    outer: {
      ...whole,
      methods: outside(whole.methods),
      groups: outside(whole.groups),
      omitted: outside(whole.omitted),
      shapes: whole.shapes.filter(({ path }) => path[0] !== key),
    },
  }
}

export function merge(a: Description, b: Description): Description {
  return {
    ...a,
    methods: [...a.methods, ...b.methods],
    groups: [...a.groups, ...b.groups],
    types: { ...b.types, ...a.types },
    shapes: [...a.shapes, ...b.shapes],
    omitted: [...a.omitted, ...b.omitted],
    diagnostics: [...a.diagnostics, ...b.diagnostics],
  }
}

export interface Selection {
  /** Serve only these methods and groups. `*` stands for any text. */
  include?: string[]
  /** Do not serve these methods and groups. `*` stands for any text. */
  exclude?: string[]
}

const matcher = (pattern: string) => new RegExp(`^${pattern.split('*').map(quote).join('.*')}(\\.|$)`)

/** Says why a selection leaves a name out, if it does. */
export function refusalBy({ include, exclude = [] }: Selection): (name: string) => string | undefined {
  const [included, excluded] = [include?.map(matcher), exclude.map(matcher)]
  return (name) => {
    if (excluded.some((each) => each.test(name))) return 'the option exclude names it'
    return included?.some((each) => each.test(name)) === false ? 'the option include does not name it' : undefined
  }
}

/** A description with only the selected methods, and only the groups that still have some. */
export function select(description: Description, selection: Selection): Description {
  const names = [...description.methods, ...description.omitted].map(({ name }) => name)
  for (const option of ['include', 'exclude'] as const) {
    // A slip in `exclude` would serve what was meant to be kept back.
    const stray = selection[option]?.find(
      (pattern) => !pattern.includes('*') && !names.some((name) => matcher(pattern).test(name)),
    )
    if (stray !== undefined)
      throw new SetupError(
        `The option ${option} has "${stray}", which is no method or group.${didYouMean(stray, names)}`,
      )
  }
  const refusal = refusalBy(selection)
  const methods = description.methods.filter(({ name }) => !refusal(name))
  const refused = description.methods.flatMap(({ name }) =>
    refusal(name) ? [{ name, reason: refusal(name) as string }] : [],
  )
  const groups = description.groups.filter((group) => methods.some(({ name }) => name.startsWith(`${group.name}.`)))
  return { ...description, methods, groups, omitted: [...description.omitted, ...refused] }
}

/** What a group or a method mount forbids, it forbids for every method under it. */
export function inherit<T extends Settings>(outer: Settings | undefined, inner: T): T {
  const both = (key: 'auth' | 'skip') => outer?.[key] && { [key]: [...outer[key], ...(inner[key] ?? [])] }
  return { ...(outer?.hidden && { hidden: true }), ...inner, ...both('auth'), ...both('skip') }
}
