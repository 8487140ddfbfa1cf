import { expose } from 'jsdoc-expose'

interface Basket {
  add(sku: string, quantity?: number): number
  remove: (sku: string) => boolean
}

interface Events {
  signup: { email: string; referrer?: string }
  purchase: { cents: number; skus: string[] }
}

type Handlers = { [E in keyof Events]: (event: Events[E]) => string }

const items = new Map<string, number>()

const basket: Basket = {
  add: (sku, quantity = 1) => items.set(sku, quantity).size,
  remove: (sku) => items.delete(sku),
}

const events: Handlers = {
  signup: (event) => event.email,
  purchase: (event) => event.skus.join(),
}

const maths = {
  double: (value) => value * 2,
  negate: (value) => -value,
} satisfies Record<string, (value: number) => number>

expose({ basket, events, maths })
