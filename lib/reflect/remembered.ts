// The face of reflection. Each answer comes from the cache if all that it was worked out from is as it was, and only
// otherwise is a parser loaded.

import type { Description } from '../model/compose.js'
import { type Reading, remembered } from './cached.js'
import type { Site } from './find/call-site.js'
import { entryPath, type Frame } from './find/frame.js'
import { inspector } from './find/inspector.js'
import type { Origin, ReflectOptions } from './index.js'
import { type Asked, Likeness } from './likeness.js'
import load from './reading.lazy.js'

/** Where a call stands in its file. */
export const siteOf = (frame?: Frame): Site =>
  frame ? remembered(['site', frame], ({ siteAt }) => [siteAt(frame), true]) : {}

/** Whether the entry script, not yet run, is going to hand its command line to a service. */
export function entryServesItself(): boolean {
  const path = entryPath()
  return path !== undefined && remembered(['entry', path], ({ servesItself }) => [servesItself(path), true])
}

interface Reflected {
  description: Description
  asked: Asked[]
  likeness: string
}

/** Describes a live object from its source. */
export function reflected(object: object, origin: Origin, options: ReflectOptions): Description {
  const { name, methods, include, exclude } = options
  const likenessTo = ({ shapes }: Description) =>
    new Likeness(
      object,
      shapes.map(({ path }) => path),
    )

  const work = ({ reflect, openInspector }: Reading): [Reflected, boolean] => {
    const description = reflect(object, origin, options)
    const likeness = likenessTo(description)
    const engine = openInspector()
    const asked = engine ? likeness.numbered([...engine.queries], engine) : []
    // An inspector that is not to be had gives another description than one that is.
    const isKept = asked !== undefined && engine !== null
    return [{ description, asked: asked ?? [], likeness: likeness.mark(Boolean(asked?.length)) }, isKept]
  }

  const holds = ({ description, asked, likeness: before }: Reflected) => {
    const likeness = likenessTo(description)
    const engine = asked.length > 0 && inspector()
    if (engine) likeness.ask(asked, engine)
    return likeness.mark(asked.length > 0) === before
  }

  // An icon in the options is found from the working folder. The keys keep a loop's objects from taking turns.
  const about = [
    'model',
    origin,
    { name, methods, include, exclude },
    methods && process.cwd(),
    Object.keys(object).slice(0, 20),
  ]
  return remembered(about, work, holds).description
}

/** A description that has no source, with the option `methods` applied. */
export const amended = (description: Description, { methods }: Pick<ReflectOptions, 'methods'>) =>
  methods ? load().amend(description, methods) : description

export { release } from './cached.js'
