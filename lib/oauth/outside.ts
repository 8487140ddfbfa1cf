import { cannotVerify, type Verifier } from '../auth/identity.js'
import { jwtVerifier } from '../auth/jwt.js'
import type { Authority } from '../call/authority.js'
import type { Host } from '../call/host.js'
import { SetupError } from '../model/errors.js'
import { isSafeUrl } from './options.js'
import { addressOf, audiencesOf, lacksUrl } from './standing.js'
import type { IssuerOptions } from './types.js'

const PATIENCE = 5000

const bare = (url: string) => url.replace(/\/$/, '')

async function discover(issuer: string): Promise<{ issuer: string; jwks: string }> {
  const { discoverAuthorizationServerMetadata } = await import('@modelcontextprotocol/sdk/client/auth.js')
  const fetchFn = (url: string | URL, init?: RequestInit) =>
    fetch(url, { ...init, signal: AbortSignal.timeout(PATIENCE) })
  const found = await discoverAuthorizationServerMetadata(issuer, { fetchFn })
  if (!found) throw new Error('it cannot be reached, or has no OAuth metadata')
  if (bare(found.issuer) !== bare(issuer)) throw new Error(`its metadata names another issuer, ${found.issuer}`)
  const {
    jwks_uri: jwks,
    registration_endpoint: registration,
    client_id_metadata_document_supported: byUrl,
  } = Object(found)
  if (!URL.canParse(jwks) || !isSafeUrl(jwks))
    throw new Error('it has no key set at an https URL. Use auth.introspection')
  if (!registration && !byUrl)
    console.error(
      `warning: ${issuer} does not let clients register, so most MCP clients cannot sign in. Use oauthProxy().`,
    )
  return { issuer: found.issuer, jwks }
}

/** Another party signs users in and issues the tokens. */
export class OutsideAuthority implements Authority {
  readonly routes = []
  #found?: ReturnType<typeof discover>
  readonly #verifiers = new Map<string, Promise<Verifier>>()

  constructor(
    readonly host: Host,
    readonly options: IssuerOptions,
  ) {}

  get issuer(): string {
    return this.options.issuer
  }

  check(): void {
    if (lacksUrl(this.host) && !this.options.audience)
      throw new SetupError(
        'oauthIssuer() takes only tokens that are for this service, so it needs its address. Set the option url.',
      )
    // A mistake shows now, and a provider that is down does not keep the service from starting.
    this.#discovered().catch(({ message }) =>
      console.error(`warning: No token of ${this.issuer} can be checked yet: ${message}.`),
    )
  }

  async verify(token: string): Promise<unknown> {
    if (token.split('.').length !== 3) return undefined
    const found = await this.#discovered().catch((error) => Promise.reject(cannotVerify(this.issuer, error)))
    const address = addressOf(this.host)
    const verifier =
      this.#verifiers.get(address) ??
      jwtVerifier({ ...found, audience: this.options.audience ?? audiencesOf(this.host) })
    this.#verifiers.set(address, verifier)
    return (await verifier)(token)
  }

  #discovered() {
    this.#found ??= discover(this.issuer).catch((error) => {
      this.#found = undefined
      throw error
    })
    return this.#found
  }
}
