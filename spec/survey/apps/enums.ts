export enum Priority {
  Low,
  High = 10,
}

export enum Channel {
  Email = 'email',
  Push = 'push',
}

const TRACE = 'x-trace'
const SIZES = ['small', 'large'] as const
const Colour = { Red: 'red', Blue: 'blue' } as const

interface Preferences {
  [Channel.Email]: boolean
  [Channel.Push]?: boolean
  [TRACE]?: string
}

namespace Billing {
  export const DEFAULT_SEATS = 1
  export interface Plan {
    tier: 'free' | 'team'
    seats?: number
  }
}

export const escalate = (priority: Priority) => priority === Priority.High
export const prefer = (preferences: Preferences) => Object.keys(preferences)
export const setQuotas = (quotas: Record<Channel, number>) => quotas.email + quotas.push
export const priorityOf = (name: keyof typeof Priority) => Priority[name]
export const paint = (colour: (typeof Colour)[keyof typeof Colour], size: (typeof SIZES)[number]) => `${size} ${colour}`
export const mute = (channel: `${Channel}`) => `${channel} is muted`
export const subscribe = (plan: Billing.Plan) => plan.seats ?? Billing.DEFAULT_SEATS
