import { createInterface } from 'node:readline'
import { explain } from '../../call/explain.js'
import { TextReader } from '../../call/text.js'
import { choicesOf, notesOf, typeText } from '../../model/describe.js'
import { DEFAULT_LIMITS } from '../../model/options.js'
import { childOf, type Schema } from '../../model/schema.js'

import { oneLine } from './interaction.js'

/** Asks for each field until its answer is valid. Ctrl-C or the end of input cancels. */
export async function fillIn(message: string, { properties = {}, required = [] }: Schema): Promise<object> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr })
  const lines = terminal[Symbol.asyncIterator]()
  const question = async (prompt: string): Promise<string | undefined> => {
    terminal.setPrompt(oneLine(prompt))
    terminal.prompt()
    return (await lines.next()).value
  }
  terminal.on('SIGINT', () => terminal.close())
  try {
    if (Object.keys(properties).length === 0) {
      const reply = await question(`${message} [y/N] `)
      return { action: reply === undefined ? 'cancel' : /^y(es)?$/i.test(reply.trim()) ? 'accept' : 'decline' }
    }
    process.stderr.write(`${oneLine(message)}\n`)
    const content = new Map<string, unknown>()
    for (const [name, field] of Object.entries(properties)) {
      while (!content.has(name)) {
        const text = await question(promptFor(name, field))
        if (text === undefined) return { action: 'cancel' }
        if (text === '' && ('default' in field || !required.includes(name))) break
        const value = text === '' ? undefined : read(text, field)
        const [problem] = explain(value, field, name)
        if (problem) process.stderr.write(`${oneLine(problem.message)}\n`)
        else content.set(name, value)
      }
    }
    return { action: 'accept', content: Object.fromEntries(content) }
  } finally {
    terminal.close()
  }
}

function promptFor(name: string, field: Schema): string {
  const item = field.type === 'array' ? (childOf(field, 0) ?? {}) : field
  const choices = choicesOf(item) ?? (item.oneOf ?? item.anyOf)?.flatMap((each) => choicesOf(each) ?? [])
  const type = choices?.join('|') ?? (field.type === 'boolean' ? 'y/n' : field.type !== 'string' && typeText(field))
  const notes = [type, field.type === 'array' && 'separated by commas', ...notesOf(field)].filter(Boolean)
  return `${field.title ?? field.description ?? name}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}: `
}

function read(text: string, field: Schema): unknown {
  if (field.type === 'boolean' && /^[yn]$/i.test(text)) return /y/i.test(text)
  return new TextReader(field, DEFAULT_LIMITS.depth).text(
    field.type === 'array' ? text.trim().split(/\s*,\s*/) : text,
    field,
  )
}
