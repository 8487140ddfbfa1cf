interface Session {
  user: string
}

const logged =
  <A extends unknown[], R>(fn: (...args: A) => R) =>
  (...args: A): R => {
    console.error(fn.name, args)
    return fn(...args)
  }

const withSession =
  <A extends unknown[], R>(fn: (session: Session, ...args: A) => R) =>
  (...args: A) =>
    fn({ user: 'ada' }, ...args)

function action<I, O>(definition: { run: (input: I) => O }) {
  return async (input: I) => definition.run(input)
}

function convert(rate: number, amount: number, currency: 'EUR' | 'USD') {
  return `${amount * rate} ${currency}`
}

export const add = logged((left: number, right: number) => left + right)
export const post = withSession((session, text: string, draft?: boolean) => ({ by: session.user, text, draft }))
export const follow = logged(withSession((session, names: string[]) => `${session.user} follows ${names}`))
export const resize = action({ run: (size: { width: number; height?: number }) => size.width * (size.height ?? 1) })
export const atPar = convert.bind(null, 1)
export const label = (text: string, suffix = '!'): string => `${text} ${suffix}`
export const repeat = (text: string, times: number) => text.repeat(times)
