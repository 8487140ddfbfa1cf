// In place of a module, the command takes another server: an OpenAPI document, or an MCP server.

import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { SetupError } from '../lib/model/errors.js'
import type { OwnFlag } from '../lib/model/flags.js'
import { isRecord, mapValues } from '../lib/model/schema.js'
import { decodeJsonFile } from '../lib/model/text.js'
import { usageError } from '../lib/protocols/cli/parse.js'
import { selectionFlags, shiftSelectionFlags } from './selection.js'

export const UPSTREAM_FLAGS: OwnFlag[] = [
  ['--mcp-command <command>', 'In place of a module: the MCP server that this command starts'],
  ['--mcp-url <url>', 'In place of a module: the MCP server at this URL'],
  ['--cwd <folder>', 'Where such a command, or those in a file of mcpServers, start'],
  ['--base-url <url>', 'For an OpenAPI document in place of a module: where its API is'],
  ['--header <header>', 'Send "Name: value" to that server (repeatable)'],
  ['--allow-host <host>', 'Let a reference or a redirect lead to this host (repeatable)'],
]

const NAMES = UPSTREAM_FLAGS.map(([declaration]) => declaration.slice(2, declaration.indexOf(' ')))
/** Stands where the module would. */
const MCP = '(mcp)'

/** What the server that has been loaded would need in another program's hands. */
export const needs: { folder?: string; variables: Set<string> } = { variables: new Set() }

const given: [name: string, value: string][] = []
const valuesOf = (name: string) => given.flatMap(([each, value]) => (each === name ? value : []))

export const isUpstream = (module: string) => module === MCP || /^https?:\/\/|\.(json|ya?ml)$/i.test(module)

/**
 * Takes these flags and the selection flags out of a command's words. If it `passesOn`, those after its module or its
 * server's command are not its own.
 */
export function takeModuleFlags(words: string[], passesOn: boolean): string[] {
  const [rest, kept] = [[...words], [] as string[]]
  const isMcp = () => given.some(([name]) => name.startsWith('mcp-'))
  const nextWord = () => {
    selectionFlags.push(...shiftSelectionFlags(rest))
    return rest.shift()
  }
  for (let word = nextWord(); word !== undefined; word = nextWord()) {
    const [, name = '', joined] = word.match(/^--([\w-]+)(?:=(.*))?$/s) ?? []
    if (NAMES.includes(name)) {
      const value = joined ?? rest.shift()
      if (!value) throw usageError(`--${name} needs a value.`)
      given.push([name, value])
    } else if (kept.push(word) && passesOn && (kept.length > 1 || isMcp() || !isUpstream(word))) break
  }
  if (valuesOf('mcp-command').length + valuesOf('mcp-url').length > 1)
    throw usageError('Give one --mcp-command or --mcp-url. For several servers, give a JSON file with mcpServers.')
  return !isMcp() ? [...kept, ...rest] : passesOn ? [MCP, ...kept, ...rest] : [...kept, MCP]
}

/**
 * The words that name the same module or server again. What may hold a secret is left out of those for a `file`, if it
 * is a header with no variable, and of those that the service's `callers` see.
 */
export function wordsFor(module: string, reader?: 'file' | 'callers'): string[] {
  const isSecret = (name: string, value: string) =>
    reader === 'callers' || (reader === 'file' && name === 'header' && !value.includes('${'))
  const flags = given.map(([name, value]) => `--${name}=${isSecret(name, value) ? '…' : value}`)
  return module === MCP ? flags : [reader === 'callers' ? module.replace(/\?.*/, '') : module, ...flags]
}

/** Keeps a secret out of a settings file and the list of processes. */
const expanded = (text: string) =>
  text.replace(/\$\{(\w+)(?::-([^}]*))?\}/g, (_, name, fallback) => {
    const value = process.env[name] || fallback
    if (process.env[name]) needs.variables.add(name)
    if (value === undefined) throw new SetupError(`The variable ${name} is not set.`)
    return value
  })

const expandedIn = (value: unknown): unknown =>
  typeof value === 'string'
    ? expanded(value)
    : Array.isArray(value)
      ? value.map(expandedIn)
      : isRecord(value)
        ? mapValues(value, expandedIn)
        : value

function headerOf(text: string): [string, string] {
  const [, name, value = ''] = text.match(/^([\w!#$%&'*+.^`|~-]+):\s*(.*)$/) ?? []
  if (!name) throw usageError('--header takes "Name: value".')
  return [name, expanded(value)]
}

function refuseAllBut(allowed: string[], what: string): void {
  const [stray] = given.find(([name]) => !allowed.includes(name)) ?? []
  if (stray) throw usageError(`--${stray} means nothing for ${what}.`)
}

/** The servers in a client's settings, if a file is that. */
async function serversIn(module: string): Promise<Record<string, unknown> | undefined> {
  if (!/\.json$/i.test(module)) return undefined
  const { parse } = await import('jsonc-parser')
  try {
    const { mcpServers, servers, openapi } = parse(decodeJsonFile(readFileSync(module)))
    return openapi ? undefined : [mcpServers, servers].find(isRecord)
  } catch {
    // What is wrong with it is said when it is read as a document.
    return undefined
  }
}

/** The server that stands in place of a module, if one does. */
export async function upstreamOf(module: string): Promise<object | undefined> {
  if (!isUpstream(module)) return void refuseAllBut([], 'a module')
  const { fromMcp, fromOpenApi } = await import('../lib/remote.js')
  const headers = valuesOf('header').length > 0 ? Object.fromEntries(valuesOf('header').map(headerOf)) : undefined
  const [[command], [cwd]] = [valuesOf('mcp-command'), valuesOf('cwd')]
  const [url = module.match(/^https?:.*\/(mcp|sse)\/?$/i)?.[0]] = valuesOf('mcp-url')
  if (url) {
    refuseAllBut(['mcp-url', 'header'], 'an MCP server')
    return fromMcp({ url, headers })
  }
  if (command) {
    refuseAllBut(['mcp-command', 'cwd'], 'a command')
    needs.folder = resolve(cwd ?? '.')
    const server = (await import('../lib/remote/mcp/transports.js')).commandIn(command)
    // As a shell would, but for this service's own settings, its token among them.
    const env = Object.entries(process.env).filter(([name]) => !name.startsWith('EXPOSE_'))
    return fromMcp({ ...server, cwd, env: { ...Object.fromEntries(env), ...server.env } })
  }
  const servers = await serversIn(module)
  if (!servers)
    return fromOpenApi(module, { baseUrl: valuesOf('base-url').at(-1), headers, allowHosts: valuesOf('allow-host') })
  refuseAllBut(['cwd'], 'a file of MCP servers')
  needs.folder = resolve(cwd ?? '.')
  return fromMcp({
    mcpServers: mapValues(servers, (server) =>
      Object(server).disabled ? server : { cwd, ...Object(expandedIn(server)) },
    ) as never,
  })
}
