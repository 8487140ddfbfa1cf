import { listed, type Model } from '../model/model.js'
import { behaviourOf } from '../model/verbs.js'
import { comment, constant, distinct, fileOf, pascal, snake, told } from './identifiers.js'
import { labelOf, type Named, type Operation, Records, type Scalar, type Slot } from './records.js'

const SCALARS: Record<Scalar, string> = {
  string: 'string',
  integer: 'int64',
  number: 'double',
  boolean: 'bool',
  bytes: 'bytes',
  date: 'google.protobuf.Timestamp',
  bigint: 'string',
  json: 'google.protobuf.Value',
}
const IMPORTS = { Timestamp: 'timestamp', Value: 'struct' }

const isPlural = ({ type }: Slot) => type.kind === 'list' || type.kind === 'map'

/** A service as proto3. For Connect it also says which methods are safe, which lets a client use GET. */
export function proto(model: Model, warn: (message: string) => void, { isConnect = false } = {}): string {
  const service = `${pascal(model.name)}Service`
  const records = new Records(model, listed('rpc', model), 'rpc', [service])
  const extras: string[][] = []
  const boxes = new Map<string, string>()
  // An enum's values are names of the whole package.
  const constants: string[] = []

  const bare = (slot: Slot): string => {
    const { type } = slot
    if (type.kind === 'list') return `repeated ${single(type.item)}`
    if (type.kind === 'map') return `map<string, ${single(type.item)}>`
    return 'name' in type ? type.name : SCALARS[type.kind]
  }
  const labelled = (slot: Slot, optional = false) =>
    (optional || slot.nullable) && !isPlural(slot) && slot.type.kind !== 'json' ? `optional ${bare(slot)}` : bare(slot)

  /** A list, a map or a null cannot stand in a list, a map or a oneof, and so is put in a message. */
  function single(slot: Slot): string {
    if (!isPlural(slot) && (!slot.nullable || slot.type.kind === 'json')) return bare(slot)
    const field = labelled(slot)
    if (!boxes.has(field)) {
      boxes.set(field, records.claim(pascal(field.replaceAll('google.protobuf.', ''))))
      extras.push([`message ${boxes.get(field)} {`, `  ${field} value = 1;`, '}'])
    }
    return boxes.get(field) as string
  }

  function bodyOf(type: Named): string[] {
    if (type.kind === 'enum') {
      const names = distinct(['unspecified', ...type.values], (value) => constant(`${type.name} ${value}`), constants)
      constants.push(...names)
      return names.map(
        (name, at) => `  ${name} = ${at};${at > 0 ? ` ${comment(JSON.stringify(type.values[at - 1]), '//')}` : ''}`,
      )
    }
    if (type.kind === 'union') {
      const names = distinct(type.members.map(labelOf), snake, ['kind'])
      return [
        '  oneof kind {',
        ...type.members.map((member, at) => `    ${single(member)} ${names[at]} = ${at + 1};`),
        '  }',
      ]
    }
    const names = distinct(
      type.fields.map(({ key }) => key),
      snake,
    )
    return type.fields.flatMap((field, at) => [
      ...comment(field.description, '//', '  '),
      `  ${labelled(field, field.optional)} ${names[at]} = ${field.number};`,
    ])
  }

  function rpcOf({ method, name, input, output }: Operation): string[] {
    const response =
      output?.type.kind === 'record' && !output.nullable ? output.type.name : records.claim(`${name}Response`)
    if (response !== Object(output?.type).name)
      extras.push([`message ${response} {`, ...(output ? [`  ${labelled(output)} result = 1;`] : []), '}'])
    const { readonly, idempotent } = behaviourOf(method)
    const options = [
      method.deprecated !== undefined && 'deprecated = true',
      isConnect &&
        idempotent &&
        method.result !== 'stream' &&
        `idempotency_level = ${readonly ? 'NO_SIDE_EFFECTS' : 'IDEMPOTENT'}`,
    ].flatMap((option) => (option ? `    option ${option};` : []))
    // In full, since inside a service a method's name hides a message's.
    const full = (message: string) => `.${snake(model.name)}.${message}`
    const head = `  rpc ${name}(${full(input.name)}) returns (${method.result === 'stream' ? 'stream ' : ''}${full(response)})`
    return [
      ...comment(method.description, '//', '  '),
      ...(options.length > 0 ? [`${head} {`, ...options, '  }'] : [`${head};`]),
    ]
  }

  const types = records.named.map((type) => [
    ...comment(type.description, '//'),
    `${type.kind === 'enum' ? 'enum' : 'message'} ${type.name} {`,
    ...bodyOf(type),
    '}',
  ])
  const blocks = [
    [...comment(model.description, '//'), `service ${service} {`, ...records.operations.flatMap(rpcOf), '}'],
    ...types,
    ...extras,
  ]
  const code = blocks
    .flat()
    .map((line) => line.replace(/\/\/.*/, ''))
    .join('\n')
  const imports = Object.entries(IMPORTS).flatMap(([name, file]) =>
    code.includes(`google.protobuf.${name}`) ? `import "google/protobuf/${file}.proto";` : [],
  )
  return fileOf([
    told(records.notes, '//', warn),
    ['syntax = "proto3";'],
    [`package ${snake(model.name)};`],
    imports.sort(),
    ...blocks,
  ])
}
