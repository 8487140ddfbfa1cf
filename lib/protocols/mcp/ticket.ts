import { createHash, createHmac, timingSafeEqual } from 'node:crypto'
import { isRecord } from '../../model/schema.js'
import { INVALID_PARAMS, RpcError } from './peer.js'

/** What a client holds between two rounds of a call, as its `requestState`. It can read this, but not change it. */
export interface Ticket {
  version: 1
  /** Names one round of one call. */
  id: string
  /** Of the request and its caller, so that the ticket is good for no other. */
  fingerprint: string
  expires: number
  /** The answers so far, for a call that may be replayed. */
  answers?: Record<string, unknown>
}

const sign = (body: string, secret: string | Buffer) => createHmac('sha256', secret).update(body).digest('base64url')

export function fingerprintOf(...request: unknown[]): string {
  const sorted = (_: string, value: unknown) =>
    isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value
  return createHash('sha256').update(JSON.stringify(request, sorted)).digest('base64url')
}

export function seal(ticket: Ticket, secret: string | Buffer): string {
  const body = Buffer.from(JSON.stringify(ticket)).toString('base64url')
  return `${body}.${sign(body, secret)}`
}

/** Throws unless the ticket is whole, current, and has one of these fingerprints. */
export function unseal(state: string, secret: string | Buffer, fingerprints: string[]): Ticket {
  const refuse = (why: string) =>
    new RpcError(INVALID_PARAMS, `The requestState ${why}. Make the call again without it.`)
  const body = state.slice(0, Math.max(0, state.indexOf('.')))
  const [given, expected] = [Buffer.from(state), Buffer.from(`${body}.${sign(body, secret)}`)]
  if (given.length !== expected.length || !timingSafeEqual(given, expected))
    throw refuse('has been changed, or comes from a server with another secret')
  const ticket: Ticket = JSON.parse(Buffer.from(body, 'base64url').toString())
  if (ticket.version !== 1 || !fingerprints.includes(ticket.fingerprint))
    throw refuse('belongs to another request or caller')
  if (ticket.expires < Date.now()) throw refuse('has expired')
  return ticket
}
