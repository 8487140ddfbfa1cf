import type { Failure } from '../../call/failure.js'
import { ERRORS } from '../../model/errors.js'

/** Connect's names for the codes of ours that it calls otherwise. */
const NAMES: Record<string, string> = { forbidden: 'permission_denied', too_large: 'resource_exhausted' }

/** How a request is refused before Connect has seen it. */
export const refusals = {
  refusal: ({ error: { code, message } }: Failure) => ({ code: NAMES[code] ?? code, message }),
  trailers: ({ error: { code, message } }: Failure, type: string) =>
    type.startsWith('application/grpc')
      ? {
          'Content-Type': type,
          'Grpc-Status': `${ERRORS[code].grpc}`,
          'Grpc-Message': encodeURI(message),
          'Error-Code': code,
        }
      : undefined,
}
