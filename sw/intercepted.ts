import type { CacheCallOptions } from '../src/cache/host.js'
import type { Call } from '../src/client/index.js'
import { within } from '../src/runtime/timers.js'
import { LONGEST_EVENT } from './network/hand-over.js'

/** A request with the event that it came in, as Workbox gives them to a route. */
export interface Intercepted {
  readonly request: Request
  readonly event: ExtendableEvent
}

interface WorkerCallOptions extends CacheCallOptions {
  readonly destination?: RequestDestination
  readonly tab?: string
  /** For a write that the browser sends: the milliseconds within which it may take effect. */
  readonly unseenFor?: number
}

export type WorkerCall = Call<WorkerCallOptions>

/** The request as the cache takes it. Its body stays in the request, which is sent as it is. */
export function toCall({ request, event }: Intercepted, overrides?: WorkerCall['options']): WorkerCall {
  const { url, method, headers, cache, credentials, mode, redirect, destination } = request
  const waitUntil = extenderOf(event)
  const tab = (event as FetchEvent).clientId
  const options = { cache, credentials, mode, redirect, destination, tab, waitUntil, ...overrides }
  return { id: 0, url, method, headers, body: undefined, signal: undefined, options, emit: () => {} }
}

/** `event.waitUntil`, but for no longer than a browser lets an event last. A body may go on for longer. */
function extenderOf(event: ExtendableEvent): (work: Promise<unknown>) => void {
  const deadline = Date.now() + LONGEST_EVENT
  return (work) => event.waitUntil(within(work, deadline - Date.now()).catch(() => {}))
}
