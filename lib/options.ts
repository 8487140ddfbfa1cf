import type { Options } from './api.js'
import { preview } from './model/describe.js'
import { SetupError } from './model/errors.js'
import { PROTOCOLS } from './model/model.js'
import { DEFAULT_LIMITS, DEFAULT_MCP } from './model/options.js'
import { isRecord, mapValues, own } from './model/schema.js'
import { didYouMean } from './model/suggest.js'

type Rule = [what: string, test: (value: unknown) => boolean]

const isText = (value: unknown) => typeof value === 'string'
const listOf = (test: (item: unknown) => boolean) => (value: unknown) => Array.isArray(value) && value.every(test)
const TEXT: Rule = ['a string', isText]
const NAMES: Rule = ['a list of method or group names', listOf(isText)]

const RULES: Record<keyof Options, Rule> = {
  name: TEXT,
  version: TEXT,
  description: TEXT,
  prefix: ['a path such as "/api"', (value) => isText(value) && !/[{}?#\s]/.test(value)],
  protocols: [
    `a list out of ${PROTOCOLS.join(', ')}`,
    listOf((item) => PROTOCOLS.some((protocol) => protocol === item)),
  ],
  include: NAMES,
  exclude: NAMES,
  limits: [
    `an object with whole numbers above zero for ${Object.keys(DEFAULT_LIMITS).join(' or ')}`,
    (value) =>
      isRecord(value) &&
      Object.entries(value).every(([key, each]) => key in DEFAULT_LIMITS && Number.isInteger(each) && Number(each) > 0),
  ],
  mcp: ['an object', isRecord],
  methods: [
    'an object of options for each method name',
    (value) => isRecord(value) && Object.values(value).every(isRecord),
  ],
  manifest: ['a manifest, or the path of one', (value) => isText(value) || isRecord(value)],
}

const MCP_RULES: Record<string, Rule> = {
  ...mapValues(
    { ...DEFAULT_MCP },
    (usual): Rule =>
      typeof usual === 'boolean'
        ? ['true or false', (value) => typeof value === 'boolean']
        : [
            'a whole number from 1 to 2147483647',
            (value) => Number.isInteger(value) && Number(value) > 0 && Number(value) < 2 ** 31,
          ],
  ),
  secret: ['a string of 32 characters or more', (value) => isText(value) && value.length >= 32],
}

export function checkOptions(options: unknown): void {
  if (!isRecord(options)) throw new SetupError(`The options must be an object, not ${preview(options)}.`)
  check(options, RULES, '')
  check(Object(options.mcp), MCP_RULES, 'mcp.')
}

/** An option that is ignored may be a safeguard that its author counts on, so an unknown one is an error. */
function check(options: object, rules: Record<string, Rule>, prefix: string): void {
  const known = Object.keys(rules)
  for (const [name, value] of Object.entries(options)) {
    const rule = own(rules, name)
    if (!rule)
      throw new SetupError(
        `There is no option "${prefix}${name}".${didYouMean(name, known) || ` There are: ${known.join(', ')}.`}`,
      )
    if (value !== undefined && !rule[1](value)) throw new SetupError(`The option ${prefix}${name} must be ${rule[0]}.`)
  }
}
