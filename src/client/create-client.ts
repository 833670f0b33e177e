import { afterPrerender } from '#server-steps'
import { asFetch, type HasFetch, type MakeCall } from '../core/as-fetch.js'
import type { Call, Interceptor, Next } from '../core/call.js'
import type { Route } from '../core/chain.js'
import { type Draft, draftCall, isRequest } from '../core/draft.js'
import { diagnoseFetchFailure } from '../core/failures.js'
import { mendFormData } from '../core/form-data.js'
import { checkIntegrityAfter } from '../core/integrity.js'
import type { Adapter, FetchInput, RequestOptions, SharedOptions } from '../core/options.js'
import { needsOwnRedirects, SERVER_STEPS } from '../core/server-steps.js'
import {
  firstClient,
  type Listed,
  type OptionsOf,
  type Setup,
  type Stages,
  setupOf,
  type UsedIn,
  type VERBS,
  withVerbs,
} from '../core/setup.js'
import { isObject, isPrintable } from '../runtime/check.js'
import { checkOptions, suspectsIn, toOptions, watchSuspects } from './check-options.js'
import { fillPath, nestedPairsOf } from './params.js'
import { toAnyPayload } from './payload.js'
import { tell } from './read-settings.js'
import { type ResponsePromise, withAllShortcuts } from './shortcuts.js'
import { start, startFailed } from './start.js'
import { tellWorkerOfAbort, watchIdleness } from './timeouts.js'
import { streamBody } from './upload.js'

/** The names of the placeholders before the query. */
type NamesIn<Address> = Address extends `${infer Before}{${infer Name}}${infer Rest}`
  ? Before extends `${string}${'?' | '://'}${string}`
    ? never
    : Name | NamesIn<Rest>
  : never

/** The options of a call, which must give `path` all of `Names`. A dictionary may hold them, and passes. */
type OptionsFilling<Names extends string, Path, Options> = [Names] extends [never]
  ? [init?: Options & { path?: Path | undefined }]
  : [
      init: Options &
        (string extends keyof Path
          ? { path?: Path | undefined }
          : { path: Path & Record<Names, string | number | bigint | boolean> }),
    ]

/** A client's own signature, and that of each of its verbs. */
export interface Send<Used = never> {
  /** No call fits this. TypeScript infers nothing from a lone generic signature, as `subscribe(api, …)` needs it to. */
  (...unused: [never, never, never]): never
  <
    Head extends string = '',
    Tail extends string = '',
    Path extends RequestOptions['path'] = Record<never, never>,
  >(
    input: `${Head}{${Tail}` | (string & {}) | Exclude<FetchInput, string>,
    ...init: OptionsFilling<NamesIn<`${Head}{${Tail}`>, Path, Omit<RequestOptions, 'path'> & OptionsOf<Used>>
  ): ResponsePromise
}

export interface ClientOptions<Use = readonly Listed[]> extends SharedOptions {
  /** The interceptors. The first wraps all the others, and a falsy entry is skipped. */
  use?: Use | undefined
}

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

export function createClient<const Use extends readonly Listed[]>(
  options?: ClientOptions<Use> & NoInfer<OptionsOf<UsedIn<Use>>>,
): Client<UsedIn<Use>> {
  return firstClient(allStages(), options) as Client<UsedIn<Use>>
}

/** A client of either kind, or a plain `fetch`, as a full client with the same options and interceptors. */
export function toFullClient(client: object): Client {
  const setup = setupOf(client)
  if (!setup) return createClient({ fetch: client as Adapter })
  if (setup.stages.checkOptions === checkOptions) return client as Client
  const stages = allStages()
  return stages.clientOf({ ...setup, stages }) as Client
}

function allStages(): Stages {
  /** The foreign options that were read or warned of, by a client or by those derived from it. */
  const settled = new Set<string>()
  return {
    checkOptions,
    fillPath,
    pairsOf: nestedPairsOf,
    toPayload: toAnyPayload,
    clientOf: (setup) => clientOf(setup, settled),
  }
}

/** A call that an interceptor makes from scratch gets the internal fields of the one that it was given. */
function keepingSteps(interceptor: Interceptor): Interceptor {
  return (call, next) => {
    const { earlier, outerSteps, innerSteps, forAdapter } = call
    return interceptor(call, (own) =>
      next('earlier' in own ? own : { earlier, outerSteps, innerSteps, forAdapter, ...own }),
    )
  }
}

function clientOf(setup: Setup, settled: Set<string>): object {
  const guard = new LoopGuard()
  const { earlierFetch } = guard
  const route: Route = {
    interceptors: setup.interceptors.map(keepingSteps),
    attemptSteps: [
      tellWorkerOfAbort,
      watchIdleness,
      checkIntegrity,
      ...SERVER_STEPS,
      mendFormData,
      streamBody,
    ],
    dispatch: (adapter, url, init) => guard.send(adapter, url, init),
    explain: diagnoseFetchFailure,
  }
  const makeCall: MakeCall = (input, init, verb, toDraft = draftCall) => {
    if (guard.hasComeBack(input, init)) return earlierFetch(input, init as RequestInit)
    let draft: Draft
    try {
      draft = afterPrerender(toDraft(setup, input, toOptions(init), verb))
    } catch (error) {
      const { method, url } = isRequest(input)
        ? input
        : { method: 'GET', url: isPrintable(input) ? String(input) : '' }
      tell(init?.onError ?? setup.options.onError, error, verb ?? init?.method ?? method, url)
      return withAllShortcuts(startFailed(error))
    }
    const suspects = suspectsIn(draft.options, settled)
    const watched = suspects.length > 0 && watchSuspects(route.interceptors, suspects, settled)
    return withAllShortcuts(start(draft, watched ? { ...route, interceptors: watched } : route))
  }
  const fetch = asFetch(makeCall)
  const client = withVerbs(setup, makeCall, fetch)
  guard.adopt(client)
  guard.adopt(fetch)
  return client
}

function checkIntegrity(call: Call, next: Next): Promise<Response> {
  return call.options.integrity && needsOwnRedirects(call) ? checkIntegrityAfter(call, next) : next(call)
}

/** For each client, the fetch that was the global one before it. */
const replaced = new WeakMap<object, typeof fetch>()

/**
 * Lets a client be the global `fetch`, by itself or inside a wrapper. What it sends then comes back to it, is
 * recognised, and goes to the fetch that was the global one when the client was made.
 */
class LoopGuard {
  readonly earlierFetch: typeof fetch = replaced.get(globalThis.fetch) ?? globalThis.fetch
  readonly #mark = Symbol('fetchcoil')
  /** Set while the adapter runs, which tells a wrapper that makes an `init` of its own. */
  #urlBeingSent: string | undefined

  adopt(client: object): void {
    replaced.set(client, this.earlierFetch)
  }

  send(adapter: Adapter, url: string, init: RequestInit): Response | Promise<Response> {
    if (globalThis.fetch === this.earlierFetch) return adapter(url, init)
    // Only an enumerable mark survives a copy, but a test's mock would see that one.
    Object.defineProperty(init, this.#mark, { value: true, enumerable: replaced.has(globalThis.fetch) })
    this.#urlBeingSent = url
    try {
      return adapter(url, init)
    } finally {
      this.#urlBeingSent = undefined
    }
  }

  hasComeBack(input: FetchInput, init: unknown): boolean {
    if (isObject(init) && this.#mark in init) return true
    if (this.#urlBeingSent === undefined) return false
    return this.#urlBeingSent === (isRequest(input) ? input.url : String(input))
  }
}
