import Router from '@koa/router'
import type { Context } from 'koa'
import { fillVariables, shapeOf, variablesOf } from '../../model/routes.js'

export interface Endpoint {
  verb: string
  path: string
  /** `variables` are the path's, still percent-encoded. */
  handle(ctx: Context, variables: [string, string][]): unknown
}

export type Match = { endpoint: Endpoint; variables: [string, string][] } | { endpoint?: undefined; allowed: string[] }

/** A path in the router's syntax, with its fixed text spelt as a request spells it. */
function patternOf(path: string): string {
  let count = 0
  return fillVariables(path, () => '\0')
    .split('\0')
    .map((text) =>
      encodeURI(text)
        .replace(/%25(?=[\dA-F]{2})/g, '%')
        .replace(/[()[\]?+!:*\\]/g, '\\$&'),
    )
    .reduce((pattern, text) => `${pattern}:"v${count++}"${text}`)
}

/** Sorts a fixed segment before a variable in the same place. */
const rankOf = ({ path }: Endpoint) =>
  shapeOf(path)
    .split('/')
    .map((segment) => (segment === '{}' ? 2 : segment.includes('{}') ? 1 : 0))
    .join('')

/** Finds the endpoint for a request. Of two with one verb and path, the first wins. */
export function routerOf(endpoints: Endpoint[]): (verb: string, path: string) => Match {
  const router = new Router({ sensitive: true })
  const byLayer = new Map<unknown, Endpoint>()
  for (const endpoint of endpoints.toSorted((a, b) => rankOf(a).localeCompare(rankOf(b)))) {
    byLayer.set(
      router.register(patternOf(endpoint.path), [endpoint.verb], () => {}),
      endpoint,
    )
  }
  return (verb, rawPath) => {
    const path = rawPath.replace(/%[\da-f]{2}/g, (code) => code.toUpperCase())
    const matched = router.match(path, verb)
    const [layer] = matched.pathAndMethod
    const endpoint = byLayer.get(layer)
    if (!layer || !endpoint) return { allowed: [...new Set(matched.path.flatMap(({ methods }) => methods))] }
    const captures = layer.captures(path)
    return { endpoint, variables: variablesOf(endpoint.path).map((name, index) => [name, captures[index] as string]) }
  }
}
