import type { Endpoints } from './types.js'

/** With the scopes that it takes to learn who the user is, and to go on asking. */
export type Preset = Endpoints & { scopes?: string[] }

export const PRESETS = {
  github: (): Preset => ({
    name: 'GitHub',
    authorizationUrl: 'https://github.com/login/oauth/authorize',
    tokenUrl: 'https://github.com/login/oauth/access_token',
    userUrl: 'https://api.github.com/user',
    scopes: ['read:user'],
  }),
  google: (): Preset => ({
    name: 'Google',
    authorizationUrl: 'https://accounts.google.com/o/oauth2/v2/auth',
    tokenUrl: 'https://oauth2.googleapis.com/token',
    userUrl: 'https://openidconnect.googleapis.com/v1/userinfo',
    scopes: ['openid', 'email', 'profile'],
    // Google gives a refresh token only when it has asked the user.
    parameters: { access_type: 'offline', prompt: 'consent' },
  }),
  microsoft: (tenant = 'common'): Preset => ({
    name: 'Microsoft',
    authorizationUrl: `https://login.microsoftonline.com/${tenant}/oauth2/v2.0/authorize`,
    tokenUrl: `https://login.microsoftonline.com/${tenant}/oauth2/v2.0/token`,
    userUrl: 'https://graph.microsoft.com/oidc/userinfo',
    scopes: ['openid', 'email', 'profile', 'offline_access'],
  }),
}
