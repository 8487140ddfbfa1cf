import type { Adapter, AdapterPayload } from 'oidc-provider'
import { isDocumentId } from './client-documents.js'
import type { Vault } from './vault.js'

/** Anyone may register, so a client is forgotten unless a user allows it within this time. */
const PROBATION = 7 * 86_400_000
/** How long a refresh token still works after its first use. A client whose calls run side by side refreshes for each. */
const GRACE = 10_000
const ONCE = ['AuthorizationCode', 'RefreshToken']

export const endGrant = async (vault: Vault, id: string) =>
  void (await Promise.all([vault.delete('Grant', id), vault.delete('Holder', id)]))

/** A metadata document that was fetched for a sign-in comes before the copy that an earlier sign-in kept. */
export const findClient = async (vault: Vault, id: string) =>
  (isDocumentId(id) && (await vault.get<AdapterPayload>('ClientDocument', id))) ||
  vault.get<AdapterPayload>('Client', id)

/** Keeps one of oidc-provider's kinds in the vault. `spent` makes the error for a second use. */
export function adapterFor(vault: Vault, kind: string, spent: () => Error): Adapter {
  const isOnce = ONCE.includes(kind)
  const nothing = async () => undefined
  return {
    async upsert(id, payload, seconds) {
      // No browser stays signed in, so each client is met with the consent screen.
      if (kind === 'Session') return
      const ttl = kind === 'Client' ? PROBATION : Math.max(1, seconds) * 1000
      await Promise.all([vault.set(kind, id, payload, ttl), isOnce && vault.set('Unused', id, true, ttl)])
    },
    async find(id) {
      if (kind === 'Client') return findClient(vault, id)
      const payload = await vault.get<AdapterPayload>(kind, id)
      const isSpent = payload && isOnce && !(await vault.get('Unused', id)) && !(await vault.get('Grace', id))
      return isSpent ? { ...payload, consumed: true } : payload
    },
    async consume(id) {
      if (kind === 'RefreshToken' && (await vault.get('Unused', id))) await vault.set('Grace', id, true, GRACE)
      if (!(await vault.delete('Unused', id)) && !(await vault.get('Grace', id))) throw spent()
    },
    destroy: async (id) => void (await (kind === 'Grant' ? endGrant(vault, id) : vault.delete(kind, id))),
    // The library destroys the grant too where a sign-in ends, and no token counts without its grant.
    revokeByGrantId: nothing,
    findByUid: nothing,
    findByUserCode: nothing,
  }
}
