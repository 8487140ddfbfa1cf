const CLOSERS: Record<string, string> = { '{': '}', '[': ']', '(': ')' }
const QUOTED = /'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|`(?:[^`\\]|\\.)*`/y

/**
 * The index of the bracket that closes the one at `start`, or -1. Brackets in quotes or after a backslash do not count.
 */
export function closingBracket(text: string, start: number, quotes = true): number {
  const opener = text[start] as string
  let depth = 0
  for (let index = start; index < text.length; index++) {
    const char = text[index]
    QUOTED.lastIndex = index
    if (char === '\\') index++
    else if (quotes && QUOTED.test(text)) index = QUOTED.lastIndex - 1
    else if (char === opener) depth++
    else if (char === CLOSERS[opener] && --depth === 0) return index
  }
  // An apostrophe may have passed for a quote.
  return quotes ? closingBracket(text, start, false) : -1
}
