import { identityOf } from '../auth/identity.js'
import type { Identity } from '../call/context.js'
import { preview } from '../model/describe.js'
import { ServiceError } from '../model/errors.js'
import { isRecord } from '../model/schema.js'
import { endGrant } from './adapter.js'
import type { Vault } from './vault.js'

/** The key of an identity's way to its provider's token. No log, cache or child process copies a symbol. */
export const PROVIDER_TOKEN = Symbol.for('jsdoc-expose.provider-token')

export interface ProviderTokens {
  access: string
  refresh?: string
  expires?: number
}

/** The user behind a grant. */
export interface Holder {
  identity: Identity
  tokens?: ProviderTokens
}

/** How users prove who they are. Each function gives nothing for one who may not come in. */
export interface Gate {
  recheck(holder: Holder): Promise<Identity | undefined>
  refresh?(tokens: ProviderTokens): Promise<ProviderTokens | undefined>
}

/** Who a user is, after what one of the service's functions has said of them. */
export function admitted(verdict: unknown, known: Identity, by: string): Identity | undefined {
  if (!verdict) return undefined
  const said = isRecord(verdict) ? identityOf(verdict) : undefined
  const { scopes, scope } = Object(verdict)
  const identity = {
    ...known,
    ...said,
    subject: said?.subject ?? known.subject,
    scopes: (scopes ?? scope) ? said?.scopes : known.scopes,
  }
  if ((said || verdict === true) && identity.subject) return identity
  const wanted = known.subject ? 'true, false or { scopes }' : '{ subject, scopes } or nothing'
  throw new TypeError(
    `${by} must give ${wanted}, not ${isRecord(verdict) ? 'an object with no subject' : preview(verdict)}.`,
  )
}

/** How long before its end a provider's token is replaced, in milliseconds. */
const MARGIN = 30_000

type Kept = Holder & { until: number }

export class Holders {
  readonly #refreshing = new Map<string, Promise<Kept | undefined>>()

  constructor(
    readonly vault: Vault,
    readonly gate: Gate,
  ) {}

  async get(grant: string): Promise<Kept | undefined> {
    const [isGranted, holder] = await Promise.all([
      this.vault.get('Grant', grant),
      this.vault.get<Kept>('Holder', grant),
    ])
    return isGranted ? holder : undefined
  }

  set(grant: string, holder: Kept): Promise<void> {
    return this.vault.set('Holder', grant, holder, Math.max(1, holder.until - Date.now()))
  }

  /** Asks again whether the user may come in, and ends the grant if not. */
  async renew(grant: string): Promise<boolean> {
    const holder = await this.#fresh(grant)
    const identity = holder && (await this.gate.recheck(holder))
    const latest = identity && (await this.get(grant))
    await (latest ? this.set(grant, { ...latest, identity }) : endGrant(this.vault, grant))
    return Boolean(latest)
  }

  async providerToken(grant: string): Promise<string> {
    const { tokens } = (await this.#fresh(grant)) ?? {}
    if (tokens) return tokens.access
    await endGrant(this.vault, grant)
    throw new ServiceError('unauthenticated', 'The sign-in with the provider has ended. Sign in again.')
  }

  /** A provider's refresh token may be good for one use, so callers share a refresh. */
  #fresh(grant: string): Promise<Kept | undefined> {
    const work = this.#refreshing.get(grant) ?? this.#refresh(grant).finally(() => this.#refreshing.delete(grant))
    this.#refreshing.set(grant, work)
    return work
  }

  async #refresh(grant: string): Promise<Kept | undefined> {
    const holder = await this.get(grant)
    const { expires = Infinity, refresh } = holder?.tokens ?? {}
    if (!holder?.tokens || expires - (refresh ? MARGIN : 0) > Date.now()) return holder
    const tokens = await this.gate.refresh?.(holder.tokens)
    const latest = await this.get(grant)
    // Another process may have been quicker.
    if (!tokens || !latest) return latest?.tokens?.access === holder.tokens.access ? undefined : latest
    await this.set(grant, { ...latest, tokens })
    return { ...latest, tokens }
  }
}
