import { z } from 'zod'

export const User = z.object({
  name: z.string().min(1).max(80),
  email: z.email(),
  role: z.enum(['admin', 'member']).default('member'),
  address: z.object({ city: z.string(), zip: z.string().regex(/^\d{5}$/) }).optional(),
})
export const UserPatch = User.pick({ name: true, email: true }).partial()
export const Notice = z.discriminatedUnion('channel', [
  z.object({ channel: z.literal('email'), subject: z.string() }),
  z.object({ channel: z.literal('sms'), phone: z.string(), urgent: z.boolean().optional() }),
])
const Page = z.object({ limit: z.number().int().positive(), cursor: z.string().nullish() })

type User = z.infer<typeof User>
const users: User[] = []

/** Add a user. */
export const createUser = (input: z.infer<typeof User>) => users.push(input)

/** Change a user's name or address for email. */
export function updateUser(id: number, patch: z.infer<typeof UserPatch>) {
  return Object.assign(users[id], patch)
}

export const importUsers = async (rows: z.input<typeof User>[]) => users.push(...rows.map((row) => User.parse(row)))
export const listUsers = ({ limit, cursor }: z.infer<typeof Page>) => users.slice(Number(cursor ?? 0)).slice(0, limit)
export const countByRole = (role: User['role']) => users.filter((user) => user.role === role).length
export const notify = (id: number, notice: z.infer<typeof Notice>) => `${users[id].name} told by ${notice.channel}`
