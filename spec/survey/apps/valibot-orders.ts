import * as v from 'valibot'

export const LineSchema = v.object({
  sku: v.pipe(v.string(), v.nonEmpty()),
  quantity: v.pipe(v.number(), v.minValue(1)),
})
export const OrderSchema = v.object({
  customer: v.pipe(v.string(), v.email()),
  lines: v.array(LineSchema),
  shipping: v.optional(v.picklist(['standard', 'express']), 'standard'),
  note: v.nullable(v.string()),
})
export const PaymentSchema = v.variant('method', [
  v.object({ method: v.literal('card'), last4: v.string() }),
  v.object({ method: v.literal('invoice'), days: v.number() }),
])

type Order = v.InferOutput<typeof OrderSchema>
const orders: Order[] = []

export default {
  place: (order: v.InferInput<typeof OrderSchema>) => orders.push(v.parse(OrderSchema, order)),
  addLine: (id: number, line: v.InferOutput<typeof LineSchema>) => orders[id].lines.push(line),
  pay: (id: number, payment: v.InferOutput<typeof PaymentSchema>) => ({ id, paidBy: payment.method }),
  list: (shipping?: Order['shipping']) => orders.filter((order) => !shipping || order.shipping === shipping),
}
