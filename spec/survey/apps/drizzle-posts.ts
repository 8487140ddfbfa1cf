import type { InferSelectModel } from 'drizzle-orm'
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import { drizzle } from 'drizzle-orm/sqlite-proxy'

const posts = sqliteTable('posts', {
  id: integer().primaryKey({ autoIncrement: true }),
  title: text().notNull(),
  body: text(),
  status: text({ enum: ['draft', 'published'] })
    .notNull()
    .default('draft'),
  featured: integer({ mode: 'boolean' }),
  publishedAt: integer({ mode: 'timestamp' }),
  meta: text({ mode: 'json' }).$type<{ tags: string[] }>(),
})

type NewPost = typeof posts.$inferInsert
type Post = InferSelectModel<typeof posts>

const db = drizzle(async () => ({ rows: [] }))

export async function createPost(post: typeof posts.$inferInsert) {
  return await db.insert(posts).values(post).returning()
}

export const createMany = async (rows: NewPost[]) => await db.insert(posts).values(rows)
export const updateAll = async (changes: Partial<Omit<NewPost, 'id'>>) => await db.update(posts).set(changes)
export const preview = (post: Pick<Post, 'title' | 'body'>) => `${post.title}: ${post.body ?? ''}`
export const isVisible = (status: Post['status']) => status === 'published'
