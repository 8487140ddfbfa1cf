import type { Identity } from '../call/context.js'

export type Verdict = Identity | boolean | null | undefined

/** How callers prove who they are. Where several ways are given, the first that knows the caller counts. */
export interface AuthOptions {
  /** Bearer tokens, and whose each is. */
  tokens?: Record<string, Identity>
  /** Gives the identity for a bearer token, or nothing for one that is not valid. */
  verify?(token: string): Verdict | Promise<Verdict>
  jwt?: JwtOptions
  introspection?: IntrospectionOptions
  /** What a function of `jsdoc-expose/oauth` has made. */
  oauth?: object
  /** The key of Koa's `ctx.state`, or of Express's `res.locals`, under which an outer app puts the caller. */
  // biome-ignore lint/suspicious/noExplicitAny: it is the outer app's
  state?: string | ((state: any) => Verdict | Promise<Verdict>)
  /** Where clients get tokens, for the RFC 9728 metadata. The JWT issuer by default. */
  authorizationServers?: string[]
}

export interface JwtOptions {
  issuer: string | string[]
  audience: string | string[]
  /** The URL of the issuer's key set, or the set itself. */
  jwks?: string | URL | { keys: object[] }
  /** In place of `jwks`: a public key or a certificate as PEM, a JWK, a key object, or a shared secret. */
  key?: string | object
  /** All that fit the key by default. */
  algorithms?: string[]
  /** In seconds; 5 by default. */
  clockTolerance?: number
}

/** An RFC 7662 endpoint. */
export interface IntrospectionOptions {
  url: string | URL
  clientId?: string
  clientSecret?: string
  /** A token must name it. Without it, a token for any other service is taken too, and start-up warns. */
  audience?: string
  /** How long an answer is kept, in milliseconds, and so how long a revoked token lasts. 0 by default. */
  cache?: number
}
