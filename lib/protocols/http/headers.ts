import koaCors from '@koa/cors'
import type { Context, Middleware } from 'koa'
import type { Model } from '../../model/model.js'
import type { Web } from '../../model/options.js'
import { isSecure } from './site.js'

const SECURE = [
  ['X-Content-Type-Options', 'nosniff'],
  ['X-Frame-Options', 'DENY'],
  ['Referrer-Policy', 'no-referrer'],
] as const

/** Sets the headers that keep a browser from misusing a response, unless an outer app has set its own. */
export function secure(ctx: Context, web: Web): void {
  const { res } = ctx
  for (const [name, value] of SECURE) if (!res.hasHeader(name)) res.setHeader(name, value)
  if (isSecure(ctx, web) && !res.hasHeader('Strict-Transport-Security'))
    res.setHeader('Strict-Transport-Security', 'max-age=15552000')
}

const plain = (origin: string) =>
  origin
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(https:.*):443$|^(http:.*):80$/, '$1$2')

/** Whether the option `cors` lets a page of this origin call. */
export const allows = ({ cors }: Web, origin: string) =>
  cors?.origins.some((each) => each === '*' || plain(each) === origin) ?? false

export function corsOf(web: Web, { methods }: Model): Middleware | undefined {
  const own = methods.flatMap(({ headers = {} }) => Object.keys(headers))
  return (
    web.cors &&
    koaCors({
      origin: (ctx) =>
        web.cors?.origins.includes('*') ? '*' : allows(web, ctx.get('Origin')) ? ctx.get('Origin') : '',
      credentials: web.cors.credentials,
      exposeHeaders: [...new Set(['Mcp-Session-Id', 'Retry-After', 'WWW-Authenticate', ...own])],
      maxAge: 600,
    })
  )
}
