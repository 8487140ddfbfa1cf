import { expose } from 'jsdoc-expose'

const service = expose(
  {
    /** @param {string} id */
    getUser: (id) => ({ id }),
    /**
     * @param {string} id
     * @cache 1m
     * @rateLimit 10000000/min
     * @timeout 5s
     * @serial
     */
    getOrder: (id) => ({ id }),
    remember: (ctx) => ctx.session.set('note', 'x'.repeat(1000)),
    *getTicks() {
      for (;;) yield 'x'.repeat(1000)
    },
  },
  { auth: { tokens: { t: { subject: 'ada' } } } },
)

process.on('message', () => {
  globalThis.gc()
  globalThis.gc()
  process.send(process.memoryUsage())
})
process.send(await service.listen({ port: 0 }).then(({ url }) => url))
