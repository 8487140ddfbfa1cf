function connect(host: string, options: { port: number; secure?: boolean }) {
  return { host, ...options }
}
const defaults = () => ({ retries: 3, backoff: { factor: 2, jitter: true } })
const fetchRows = async () => [{ id: 1, label: 'one' }]

type ElementOf<T> = T extends (infer E)[] ? E : never
type DeepPartial<T> = { [K in keyof T]?: T[K] extends object ? DeepPartial<T[K]> : T[K] }
type Flags<T> = { [K in keyof T as `show${Capitalize<K & string>}`]?: boolean }
type Row = ElementOf<Awaited<ReturnType<typeof fetchRows>>>
type UserId = string & { readonly brand: unique symbol }

export const ping = (options: Parameters<typeof connect>[1]) => connect('db', options)
export const reconnect = (...args: Parameters<typeof connect>) => connect(...args)
export const configure = (settings: DeepPartial<ReturnType<typeof defaults>>) => ({ ...defaults(), ...settings })
export const saveRow = (row: Row) => row.id
export const columns = (flags: Flags<Row>) => Object.keys(flags)
export const route = (verb: Uppercase<'get' | 'post'>, path: `/${string}`) => `${verb} ${path}`
export const listen = (event: `${'user' | 'team'}:${'created' | 'deleted'}`) => event.split(':')
export const profile = (id: UserId) => ({ id })
export const money = (amount: number, options: Pick<Intl.NumberFormatOptions, 'currency' | 'style'>) =>
  amount.toLocaleString('en', options)
