import { type Static, Type } from '@sinclair/typebox'
import { expose } from 'jsdoc-expose'

export const Product = Type.Object({
  title: Type.String({ minLength: 2 }),
  cents: Type.Integer({ minimum: 0 }),
  state: Type.Union([Type.Literal('draft'), Type.Literal('live')]),
  attributes: Type.Optional(Type.Record(Type.String(), Type.String())),
})
export const ProductPatch = Type.Partial(Product)
export const Query = Type.Object({ text: Type.Optional(Type.String()), maxCents: Type.Number() })

type Product = Static<typeof Product>

class Catalogue {
  private products: Product[] = []

  add(product: Product) {
    return this.products.push(product)
  }

  change(index: number, patch: Static<typeof ProductPatch>) {
    return Object.assign(this.products[index], patch)
  }

  search({ text = '', maxCents }: Static<typeof Query>) {
    return this.products.filter(({ title, cents }) => title.includes(text) && cents <= maxCents)
  }
}

expose(new Catalogue())
