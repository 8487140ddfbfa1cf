import type { AnyFunction, Found, IsAny, ItemOf, Native, ObjectOf, Served, WithoutContext } from '../model/typed.js'

type HeaderValues = Record<string, string | undefined>

export interface ClientOptions {
  /** Sent as `Authorization: Bearer`. A function is asked before each call. */
  token?: string | (() => string | undefined | Promise<string | undefined>)
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>)
  /** How long a call may take, or a stream to start, in milliseconds. No limit by default. */
  timeout?: number
  /** Cancels the calls and ends the streams. They reject with its reason. */
  signal?: AbortSignal
  /** In place of the global `fetch`. */
  fetch?(url: string, init: RequestInit): Promise<Response>
}

type Bytes = Uint8Array | Blob | Response

/** A value as it arrives: bytes as a `Uint8Array`, and an instance as its data. */
type Received<T> = unknown extends T
  ? T
  : T extends Bytes
    ? Uint8Array
    : T extends Native
      ? T
      : T extends ReadonlyMap<infer K, infer V>
        ? Map<Received<K>, Received<V>>
        : T extends ReadonlySet<infer V>
          ? Set<Received<V>>
          : T extends readonly unknown[]
            ? { [K in keyof T]: Received<T[K]> }
            : T extends { toJSON(): infer Json }
              ? Received<Json>
              : T extends object
                ? { [K in keyof T as IsMethod<T[K]> extends true ? never : K]: Received<T[K]> }
                : T

type IsMethod<T> = IsAny<T> extends true ? false : T extends AnyFunction ? true : false

/** A browser has no `Buffer`, and a stream from the caller may be a list. */
type Sent<P> = {
  [K in keyof P]:
    | P[K]
    | (P[K] extends infer T
        ? T extends Bytes
          ? Uint8Array | Blob
          : T extends AsyncIterable<infer I>
            ? I[]
            : never
        : never)
}

/** A `@mount` method gives a group. */
type Chained<R> = R extends Native | Iterable<unknown> | { toJSON(): unknown }
  ? unknown
  : R extends object
    ? Methods<R>
    : unknown

type Reply<R> =
  IsAny<R> extends true
    ? Promise<R> & AsyncIterable<R>
    : [ItemOf<R>] extends [never]
      ? Promise<Received<Found<R>>> & ([Found<R>] extends [never] ? unknown : Chained<Found<R>>)
      : AsyncIterableIterator<Received<ItemOf<R>>>

type Methods<T> = {
  [K in Served<T>]: T[K] extends (...args: infer P) => infer R
    ? (...args: Sent<WithoutContext<P>>) => Reply<Awaited<R>>
    : Methods<ObjectOf<T[K]>>
}

/** The methods of a service, or of its object, as they are called from afar. */
export type Client<T> = (IsAny<T> extends true ? T : Methods<ObjectOf<T>>) & {
  /**
   * The same client with further options.
   * @example
   * await client.$with({ timeout: 500 }).getUser('42')
   */
  $with(options: ClientOptions): Client<T>
}
