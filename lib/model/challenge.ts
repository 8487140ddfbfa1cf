/**
 * The `WWW-Authenticate` of a 401 from a service with no `auth`. A method threw that for reasons of its own, so a
 * gateway does not take it for a refusal of its credentials.
 */
export const METHOD_CHALLENGE = 'Bearer realm="method"'
