import type { Context } from 'koa'
import type { Given } from '../../call/arguments.js'
import { addText, noTexts } from '../../call/texts.js'
import { ServiceError } from '../../model/errors.js'
import type { Method } from '../../model/model.js'
import type { Limits } from '../../model/options.js'
import { headerOf } from '../../model/routes.js'
import { isRecord, own } from '../../model/schema.js'
import { readBody } from './body.js'
import { addQuery } from './query.js'

/** A call's arguments, from the path, the query, the headers and the body. */
export async function readArguments(
  ctx: Context,
  method: Method,
  path: [string, string][],
  limits: Limits,
): Promise<Given> {
  const body = ctx.method === 'GET' || ctx.method === 'HEAD' ? {} : await readBody(ctx, limits)
  const texts = addQuery(body.texts ?? noTexts(), ctx.querystring)
  for (const [name, value] of path) {
    const text = decodeSegment(name, value)
    if (texts[name] !== undefined && texts[name] !== text) {
      throw new ServiceError('invalid_argument', `${name} is in the path already, with another value. Give it once.`)
    }
    texts[name] = text
  }
  for (const [name, location] of Object.entries(method.http.locations)) {
    // A bare `?verbose` is a switch.
    if (texts[name] === '' && own(method.input.properties, name)?.type === 'boolean') texts[name] = true
    if (location !== 'header') continue
    // A proxy may vouch for a header, so nothing else may stand in for one.
    if (name in texts || (isRecord(body.values) && Object.hasOwn(body.values, name))) {
      throw new ServiceError('invalid_argument', `${name} is read from the header ${headerOf(name)}. Send it there.`)
    }
    const value = own(ctx.headers, headerOf(name))
    for (const each of [value ?? []].flat()) addText(texts, [name], each)
  }
  return { values: body.values, texts }
}

function decodeSegment(name: string, text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    throw new ServiceError('invalid_argument', `${name} in the path is not valid percent-encoding. Write "%" as %25.`)
  }
}
