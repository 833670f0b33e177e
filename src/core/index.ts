import { afterPrerender, SERVER_STEPS } from '#server-steps'
import { asFetch, type HasFetch, type MakeCall } from './as-fetch.js'
import { send } from './chain.js'
import { draftCall, toPayload } from './draft.js'
import { explainFetchFailure } from './failures.js'
import type * as Full from './options.js'
import { checkCoreHas, checkTimeout, type FetchInput, FULL_CLIENT_OPTIONS } from './options.js'
import {
  firstClient,
  type Listed,
  type OptionsOf,
  type Stages,
  type UsedIn,
  type VERBS,
  withVerbs,
} from './setup.js'
import { type CoreResponsePromise, failedSending, withShortcuts } from './shortcuts.js'
import { flatPairsOf } from './url.js'

export type { CoreResponsePromise as ResponsePromise } from './shortcuts.js'

const CORE: Stages = {
  checkOptions(options) {
    checkTimeout('timeout', options.timeout)
    for (const name of FULL_CLIENT_OPTIONS) checkCoreHas(options[name] === undefined, name)
  },
  pairsOf: flatPairsOf,
  toPayload,
  clientOf(setup) {
    const route = {
      interceptors: setup.interceptors,
      attemptSteps: SERVER_STEPS,
      explain: explainFetchFailure,
    }
    const makeCall: MakeCall = (input, init, verb, toDraft = draftCall) => {
      try {
        return withShortcuts(send(afterPrerender(toDraft(setup, input, init, verb)), route))
      } catch (error) {
        return withShortcuts(failedSending(error))
      }
    }
    return withVerbs(setup, makeCall, asFetch(makeCall))
  },
}

/** The small client. That of `fetchcoil` is this one with more stages. */
export function createClient<const Use extends readonly Listed[]>(
  options?: ClientOptions<Use> & NoInfer<OptionsOf<UsedIn<Use>>>,
): Client<UsedIn<Use>> {
  return firstClient(CORE, options) as Client<UsedIn<Use>>
}

type QueryValue = string | number | bigint | boolean | Date | URL | null | undefined
/** An object that is typed by an interface fits no index signature, so the second member takes that. */
type FlatQuery = { readonly [name: string]: QueryValue | readonly QueryValue[] } | { toString(): string }

/** The full client's options, less what the core lacks. */
type InCore<Options> = Omit<Options, (typeof FULL_CLIENT_OPTIONS)[number] | 'query' | 'body'> & {
  /** Added to the address's own query. A list repeats its name. */
  query?: string | URLSearchParams | Iterable<readonly [string, QueryValue]> | FlatQuery | undefined
}

export interface RequestOptions extends InCore<Full.RequestOptions> {
  /** As fetch's, so that a client stands in for that. A stream is refused when the call is made. */
  body?: RequestInit['body'] | undefined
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
export interface Client<Used = never>
  extends Send<Used>,
    HasFetch,
    Record<(typeof VERBS)[number], Send<Used>> {
  /** A client with these options over this one's. A list in `use` is added inside the inherited interceptors. */
  extend<const Use extends readonly Listed[]>(
    options: ClientOptions<Use> & NoInfer<OptionsOf<Used | UsedIn<Use>>>,
  ): Client<Used | UsedIn<Use>>
  /** A function in `use` returns the whole new list, so it can remove and reorder. */
  extend<const Use extends readonly Listed[]>(
    options: ClientOptions<(inherited: Used[]) => Use> & NoInfer<OptionsOf<UsedIn<Use>>>,
  ): Client<UsedIn<Use>>
}
