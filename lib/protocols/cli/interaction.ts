import { createInterface } from 'node:readline'
import { type Channel, logLocally } from '../../call/channel.js'
import { explain } from '../../call/explain.js'
import { TextReader } from '../../call/text.js'
import { choicesOf, notesOf, typeText } from '../../model/describe.js'
import { DEFAULT_LIMITS } from '../../model/options.js'
import { childOf, type Schema } from '../../model/schema.js'

const BAR = 20
/** The least time between two drawings of the bar. */
const FRAME = 50

const oneLine = (text: string) => text.replace(/\p{Cc}/gu, ' ')

/** A method's way to the user: its log and a progress bar on stderr, and questions if both ends are a terminal. */
export function terminalChannel(): Required<Pick<Channel, 'log' | 'progress' | 'ask'>> & { clear(): void } {
  const { stdin, stderr } = process
  let drawnAt = 0
  let asking: Promise<unknown> = Promise.resolve()
  const clear = () => {
    if (drawnAt) stderr.write('\r\x1b[K')
    drawnAt = 0
  }
  return {
    clear,
    log(level, message, data) {
      clear()
      logLocally(level, message, data)
    },
    progress(done, total, message = '') {
      if (!stderr.isTTY || (Date.now() - drawnAt < FRAME && done !== total)) return
      const share = total ? Math.min(1, Math.max(0, done / total)) : undefined
      const meter =
        share === undefined
          ? done
          : `[${'#'.repeat(Math.round(share * BAR)).padEnd(BAR, '-')}] ${Math.floor(share * 100)}%`
      stderr.write(`\r${oneLine(`${meter} ${message}`).slice(0, (stderr.columns || 80) - 1)}\x1b[K`)
      drawnAt = Date.now()
    },
    ask({ kind, params }) {
      if (kind !== 'elicitation' || !stdin.isTTY || !stderr.isTTY) return undefined
      clear()
      // One form at a time, though a method may ask for several at once.
      asking = asking.then(() => fillIn(String(params.message), params.requestedSchema as Schema))
      return asking
    },
  }
}

/** Asks for each field until its answer is valid. Ctrl-C or the end of input cancels. */
async function fillIn(message: string, { properties = {}, required = [] }: Schema): Promise<object> {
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
