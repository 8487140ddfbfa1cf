import { initTRPC } from '@trpc/server'
import { createCli } from 'trpc-cli'
import { z } from 'zod'
import { FIELDS } from './schemas.js'
import { create, find, list } from './users.js'

const t = initTRPC.create()
const router = t.router({
  getUser: t.procedure.input(z.string().describe('id')).query(({ input }) => find(input)),
  listUsers: t.procedure.query(list),
  createUser: t.procedure.input(z.object(FIELDS)).mutation(({ input }) => create(input)),
})
createCli({ router }).run()
