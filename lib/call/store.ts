/** Values kept between calls. They are stored as JSON, so what comes back is a copy. */
export interface Store {
  get<T = unknown>(key: string): Promise<T | undefined>
  /** With `ttl`, the value is gone after so many milliseconds. */
  set(key: string, value: unknown, ttl?: number): Promise<void>
  /** Whether there was such a key. */
  delete(key: string): Promise<boolean>
}

/** A store that belongs to one caller's connection. */
export interface Session extends Store {
  readonly id: string
}

/** All that a service keeps. */
export interface Storage {
  state: Store
  /** It may forget, and it never fails. */
  cache: Store
  /** What an authorization server keeps. */
  oauth: Store
  /** Whether it outlives the process. */
  readonly isLasting: boolean
  /** The session of a caller in this process. */
  localSession: Session
  /** `end` removes its data. */
  openSession(id: string): { session: Session; end(): Promise<void> }
  /** Counts a call. Gives the milliseconds until another is allowed, if this one is over the limit. */
  count(key: string, limit: { calls: number; per: number }): Promise<number | undefined>
}
