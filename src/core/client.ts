import type * as Full from './options.js'
import type { FetchInput, FULL_CLIENT_OPTIONS } from './options.js'
import type { VERBS } from './setup.js'
import type { CoreResponsePromise } from './shortcuts.js'
import type { Listed, OptionsOf, UsedIn } from './use.js'

type QueryValue = string | number | bigint | boolean | Date | URL | null | undefined

type FlatQuery = { readonly [name: string]: QueryValue | readonly QueryValue[] }

/** The full client's options, less what the core lacks. */
type InCore<Options> = Omit<Options, (typeof FULL_CLIENT_OPTIONS)[number] | 'query' | 'body'> & {
  /** Added to the address's own query. A list repeats its name. */
  query?: string | URLSearchParams | Iterable<readonly [string, QueryValue]> | FlatQuery | undefined
}

export interface RequestOptions extends InCore<Full.RequestOptions> {
  body?: Exclude<RequestInit['body'], ReadableStream | AsyncIterable<unknown>> | undefined
}

export interface ClientOptions<Use = readonly Listed[]> extends InCore<Full.SharedOptions> {
  /** The interceptors. The first wraps all the others, and a falsy entry is skipped. */
  use?: Use | undefined
}

/** A client's own signature, and that of each of its verbs. */
export type Send<Used = never> = (
  input: FetchInput,
  init?: RequestOptions & OptionsOf<Used>,
) => CoreResponsePromise

/** A `fetch`, with verbs. `Used` is the union of its interceptors' types. */
export interface Client<Used = never> extends Send<Used>, Record<(typeof VERBS)[number], Send<Used>> {
  /** A client with these options over this one's. A list in `use` is added inside the inherited interceptors. */
  extend<const Use extends readonly Listed[]>(
    options: ClientOptions<Use> & NoInfer<OptionsOf<Used | UsedIn<Use>>>,
  ): Client<Used | UsedIn<Use>>
  /** A function in `use` returns the whole new list, so it can remove and reorder. */
  extend<const Use extends readonly Listed[]>(
    options: ClientOptions<(inherited: Used[]) => Use> & NoInfer<OptionsOf<UsedIn<Use>>>,
  ): Client<UsedIn<Use>>
}
