import { quote } from './words.js'

/** One `{…}` of an RFC 6570 template. */
interface Expression {
  operator: string
  names: string[]
  exploded: boolean
}

const NAME = /^([\w$]+)(\*|:\d+)?$/
const QUERY = ['?', '&']

/** What each operator puts before a value, and which characters the value cannot hold. */
const OPERATORS: Record<string, { lead: string; separator: string; stops: string }> = {
  '': { lead: '', separator: ',', stops: '/?#' },
  '+': { lead: '', separator: ',', stops: '' },
  '#': { lead: '#', separator: ',', stops: '' },
  '.': { lead: '.', separator: '.', stops: './?#' },
  '/': { lead: '/', separator: '/', stops: '/?#' },
}

function partsOf(template: string): (string | Expression)[] {
  return template.split(/(\{[^{}]*\})/).map((part, index) => {
    if (index % 2 === 0) return part
    const [, operator = '', list = ''] = part.match(/^\{([+#./?&]?)(.*)\}$/s) ?? []
    return { operator, names: list.split(',').map((each) => each.match(NAME)?.[1] ?? ''), exploded: list.endsWith('*') }
  })
}

const isWhole = (part: string | Expression) =>
  typeof part === 'string' ? !/[{}\s]/.test(part) : part.names.every(Boolean)

export const isUriTemplate = (text: string) => /^[a-z][a-z\d+.-]*:./i.test(text) && partsOf(text).every(isWhole)

export const variablesIn = (template: string) =>
  partsOf(template).flatMap((part) => (typeof part === 'string' ? [] : part.names))

/**
 * The decoded variables of a URI that fits a template. A query's may come in any order, and a repeated one is a list.
 */
export function matchUri(template: string, uri: string): Record<string, string | string[]> | undefined {
  const parts = partsOf(template)
  const queries = parts.filter((part): part is Expression => typeof part !== 'string' && QUERY.includes(part.operator))
  const captured: string[] = []
  const patterns = parts.map((part) => {
    if (typeof part === 'string') return quote(part)
    const rule = OPERATORS[part.operator]
    if (!rule) return ''
    const stops = (part.exploded ? '' : rule.stops) + (queries.length > 0 ? '?' : '')
    captured.push(...part.names)
    const values = part.names.map((_, index) => `${quote(index ? rule.separator : rule.lead)}([^${stops}]+?)`)
    return rule.lead ? values.map((value) => `(?:${value})?`).join('') : values.join('')
  })
  const match = uri.match(new RegExp(`^${patterns.join('')}${queries.length > 0 ? '(?:[?&](.*))?' : ''}$`, 's'))
  if (!match) return undefined

  const query = new URLSearchParams(match[captured.length + 1])
  const asked = [...new Set(query.keys())].map((key) => [
    key,
    query.getAll(key).length > 1 ? query.getAll(key) : query.get(key),
  ])
  const inPath = captured.flatMap((name, index) =>
    match[index + 1] === undefined ? [] : [[name, decode(match[index + 1] as string)]],
  )
  return Object.fromEntries([...asked, ...inPath])
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

export function expandUri(template: string, values: Record<string, unknown>): string {
  const expand = ({ operator, names, exploded }: Expression) => {
    const given = names.flatMap((name) => [values[name] ?? []].flat().map((value) => [name, String(value)] as const))
    const rule = OPERATORS[operator]
    const keepsSlashes = rule && (exploded || !rule.stops)
    const encode = (value: string) =>
      keepsSlashes ? value.split('/').map(encodeURIComponent).join('/') : encodeURIComponent(value)
    const texts = given.map(([name, value]) => (rule ? encode(value) : `${name}=${encode(value)}`))
    return texts.length > 0 ? (rule?.lead ?? operator) + texts.join(rule?.separator ?? '&') : ''
  }
  return partsOf(template)
    .map((part) => (typeof part === 'string' ? part : expand(part)))
    .join('')
}
