import type { Call, Next } from '../core/call.js'
import type { Route } from '../core/chain.js'
import { type Draft, draftCall } from '../core/draft.js'
import { diagnoseFetchFailure } from '../core/failures.js'
import { mendFormData } from '../core/form-data.js'
import { isRequest } from '../core/from-request.js'
import { checkIntegrityAfter } from '../core/integrity.js'
import type { Adapter } from '../core/options.js'
import { needsOwnRedirects } from '../core/redirects.js'
import { SERVER_STEPS } from '../core/server-steps.js'
import { type Defaults, firstClient, type Setup, type Stages, setupOf, withVerbs } from '../core/setup.js'
import type { Listed, OptionsOf, UsedIn } from '../core/use.js'
import { check } from '../runtime/check.js'
import { isPrintable } from '../runtime/guards.js'
import { checkOptions, refuseBodyAsOptions, suspectsIn, watchSuspects } from './check-options.js'
import type { Client, ClientOptions } from './client.js'
import { LoopGuard } from './loop-guard.js'
import { fillPath, nestedPairsOf } from './params.js'
import { toAnyPayload } from './payload.js'
import { tell } from './read-settings.js'
import { withAllShortcuts } from './shortcuts.js'
import { start, startFailed } from './start.js'
import { tellWorkerOfAbort, watchIdleness } from './timeouts.js'
import { streamBody } from './upload.js'

export function createClient<const Use extends readonly Listed[]>(
  options?: ClientOptions<Use> & NoInfer<OptionsOf<UsedIn<Use>>>,
): Client<UsedIn<Use>> {
  return firstClient(allStages(), options) as Client<UsedIn<Use>>
}

/** What a client adds to each call. A function that is no client has none. */
export function defaultsOf(client: object): Defaults | undefined {
  return setupOf(client)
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

function clientOf(setup: Setup, settled: Set<string>): object {
  check(!('baseURL' in setup.options), 'baseURL', 'spelt baseUrl')
  const guard = new LoopGuard()
  const { earlierFetch } = guard
  const route: Route = {
    interceptors: setup.interceptors,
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
  const client = withVerbs(setup, (input, init, verb) => {
    if (guard.hasComeBack(input, init)) return earlierFetch(input, init as RequestInit)
    let draft: Draft
    try {
      refuseBodyAsOptions(init)
      draft = draftCall(setup, input, init, verb)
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
  })
  guard.adopt(client)
  return client
}

function checkIntegrity(call: Call, next: Next): Promise<Response> {
  return call.options.integrity && needsOwnRedirects(call) ? checkIntegrityAfter(call, next) : next(call)
}
