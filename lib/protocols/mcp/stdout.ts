type Write = typeof process.stdout.write

// Registered, so that a second installed copy of the library finds the real stdout too.
const REAL = Symbol.for('jsdoc-expose.stdout')

/** Sends all that is written to stdout to stderr instead, and gives the only way left to the real one. */
export function claimStdout(): Write {
  const stdout = process.stdout as typeof process.stdout & { [REAL]?: Write }
  if (!stdout[REAL]) {
    stdout[REAL] = stdout.write.bind(stdout)
    stdout.write = ((...args: Parameters<Write>) => process.stderr.write(...args)) as Write
  }
  return stdout[REAL]
}
