const WORD = /\p{Lu}{2,}s(?!\p{Ll})|\p{Lu}+\p{N}*(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}\p{Lm}\p{M}\p{N}]+/gu
/** The same for ASCII, since a pattern with Unicode's classes takes a millisecond or two to compile. */
const PLAIN_WORD = /[A-Z]{2,}s(?![a-z])|[A-Z]+\d*(?![a-z])|[A-Z]?[a-z\d]+/g

/** The lower-case words of a name in any casing: `getHTTPStatus` is get, http, status. */
export function wordsOf(name: string): string[] {
  return (name.match(/[^ -~]/.test(name) ? WORD : PLAIN_WORD) ?? [name]).map((word) => word.toLowerCase())
}

export const kebab = (name: string) => wordsOf(name).join('-')

export const camel = (text: string) =>
  wordsOf(text)
    .join(' ')
    .replace(/ (.)/g, (_, first) => first.toUpperCase())

/** A name as a title: `getUser` is "Get user". */
export function titleOf(name: string): string {
  return wordsOf(name)
    .join(' ')
    .replace(/^./, (first) => first.toUpperCase())
}

/** A name that `taken` lacks: the name itself, else with the first free number. */
export function unique(name: string, taken: { has(name: string): boolean }): string {
  let candidate = name
  for (let number = 2; taken.has(candidate); number++) candidate = `${name}${number}`
  return candidate
}

/** The property that a typed key means: itself, or the one that it is the kebab-case of. */
export function propertyFor(typed: string, { properties = {} }: { properties?: object }): string {
  return Object.hasOwn(properties, typed)
    ? typed
    : (Object.keys(properties).find((name) => kebab(name) === typed) ?? typed)
}

/** Text as a regular expression that matches only itself. */
export const quote = (text: string) => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')

/** A word that a POSIX shell reads as it is. */
export const shellWord = (word: string) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)
