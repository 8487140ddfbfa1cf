import { z } from 'zod'

export const ID = { id: z.string() }
export const FIELDS = { name: z.string().min(1), email: z.email(), age: z.number().int().min(0).optional() }
export const USER = { ...ID, name: z.string(), email: z.string(), age: z.number().optional() }
