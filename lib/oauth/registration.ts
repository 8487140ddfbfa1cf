import { isRecord } from '../model/schema.js'

const GRANTS = ['authorization_code', 'refresh_token']
const OF_BROWSERS =
  /^(javascript|vbscript|data|blob|file|filesystem|about|view-source|ftp|wss?|jar|intent|chrome|resource):$/

/**
 * What is kept of a client's registration, or nothing if it is refused. Anyone may register, so no URL that the server
 * would fetch is kept. The scopes are for each user to allow.
 */
export function metadataOf(given: unknown): object | undefined {
  const { redirect_uris: uris, client_name, token_endpoint_auth_method, grant_types: grants } = Object(given)
  if (!isRecord(given) || !Array.isArray(uris)) return undefined
  const schemes = uris.map((uri) => (typeof uri === 'string' && URL.canParse(uri) ? new URL(uri).protocol : 'about:'))
  if (schemes.some((scheme) => OF_BROWSERS.test(scheme))) return undefined
  return {
    redirect_uris: uris,
    client_name: client_name || undefined,
    token_endpoint_auth_method: token_endpoint_auth_method ?? undefined,
    grant_types: Array.isArray(grants) ? grants.filter((grant) => GRANTS.includes(grant)) : undefined,
    // The library then allows plain HTTP on loopback alone, and there on any port.
    application_type: schemes.every((scheme) => scheme === 'https:') ? 'web' : 'native',
  }
}
