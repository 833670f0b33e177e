import { SERVER_STEPS } from '#server-steps'
import { send } from './chain.js'
import type { Client, ClientOptions } from './client.js'
import { draftCall } from './draft.js'
import { explainFetchFailure } from './failures.js'
import { checkCoreHas, checkTimeout, FULL_CLIENT_OPTIONS } from './options.js'
import { toPayload } from './payload.js'
import { firstClient, type Stages, withVerbs } from './setup.js'
import { failedSending, withShortcuts } from './shortcuts.js'
import { flatPairsOf } from './url.js'
import type { Listed, OptionsOf, UsedIn } from './use.js'

export type { Client, ClientOptions, RequestOptions, Send } from './client.js'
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
    return withVerbs(setup, (input, init, verb) => {
      try {
        return withShortcuts(send(draftCall(setup, input, init, verb), route))
      } catch (error) {
        return withShortcuts(failedSending(error))
      }
    })
  },
}

/** The small client. That of `fetchcoil` is this one with more stages. */
export function createClient<const Use extends readonly Listed[]>(
  options?: ClientOptions<Use> & NoInfer<OptionsOf<UsedIn<Use>>>,
): Client<UsedIn<Use>> {
  return firstClient(CORE, options) as Client<UsedIn<Use>>
}
