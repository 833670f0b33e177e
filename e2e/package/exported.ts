// Compiled with `declaration: true`, never run: every type that a library exports must have a name it can reach.
import {
  auth,
  cache,
  circuitBreaker,
  cookies,
  createClient,
  dedupe,
  followRedirects,
  HttpError,
  hooks,
  instrument,
  limit,
  logger,
  multipart,
  paginate,
  progress,
  type RequestOptions,
  raiseErrors,
  resume,
  retry,
  streamThrough,
  subscribe,
  ValidationError,
} from 'fetchcoil'
import { createClient as createCoreClient } from 'fetchcoil/core'
import { type OutboxOptions, outbox } from 'fetchcoil/outbox'
import { registerCacheWorker } from 'fetchcoil/register'

declare const isDebug: boolean
declare const level: string | undefined
declare const jar: Parameters<typeof cookies>[0]

export const everything = createClient({
  use: [
    auth({ token: 't' }),
    cache(),
    circuitBreaker(),
    cookies(jar),
    dedupe(),
    followRedirects(),
    hooks({}),
    instrument(() => {}),
    limit({ concurrency: 1 }),
    multipart(),
    progress(),
    raiseErrors(),
    resume(),
    retry(),
  ],
})
export const { get, post } = everything
export const interceptors = [auth({ token: 't' }), progress(), retry(), cache()]
export const pending = get('a')
export const { json, result } = pending
export const outcome = pending.result<{ id: number }>()
export const wrapped = (...args: Parameters<typeof get>) => get(...args)
export const headersOf = (options: RequestOptions) => [
  options.headers,
  options.path,
  options.body,
  options.query,
]
export const detailsOf = (error: unknown) => {
  if (error instanceof ValidationError) return error.issues
  return error instanceof HttpError ? error.problem : undefined
}

export const api = createClient({
  retry: 1,
  signal: AbortSignal.timeout(1),
  headers: async () => ({ authorization: 't' }),
  onError: (error, { method, url }) => [error, method, url],
  parseJson: (text) => JSON.parse(text),
  use: [isDebug && logger(), level && progress(), isDebug ? undefined : retry(), (call, next) => next(call)],
})
export const derived = api.extend({ retry: 0 }).extend({ use: [raiseErrors()], raiseErrors: false })
export const filtered = api.extend({ use: (inherited) => [...inherited, isDebug && resume()], resume: 1 })
// @ts-expect-error nothing would read it
createClient({ retry: 1 })
// @ts-expect-error nothing would read it
api.extend({ raiseErrors: false })
// @ts-expect-error the option has a type
api.extend({ retry: 'never' })

export async function narrowed(): Promise<number | string> {
  const { data, error } = await outcome
  return error ? error.message : data.id
}

interface Ids {
  id: number
  tab: string
}
declare const ids: Ids
declare const dictionary: Record<string, string>
declare const options: RequestOptions
declare const address: string

api.get('users/{id}/{tab}', { path: ids, headers: ids })
api.get('users/{id}', { path: { id: 1 }, retry: 0 })
api.get('users/{id}', { path: dictionary })
api.get('users/{id}', options)
api.get(`${address}/{id}`, { path: { id: 1 } })
api.get(address, { path: { any: 1 } })
api.get('graphql?query={me}')
api.get('search?q={text}', { path: { text: 'a' } })
api.get(new URL(address))
export const generic = <Address extends string>(given: Address) => api.get(given).json()
export const asFetch: (typeof fetch)[] = [api, api.get, everything]
// @ts-expect-error no path
api.delete('users/{id}')
// @ts-expect-error no path
api('users/{id}', { retry: 0 })
// @ts-expect-error misspelt
api.get('users/{id}', { path: { ID: 1 } })
// @ts-expect-error one of two
api.get('users/{id}/{tab}', { path: { id: 1 } })
// @ts-expect-error no value
api.get('users/{id}', { path: { id: undefined } })
// @ts-expect-error no such option
api.get('users/{id}', { path: { id: 1 }, params: {} })

// What wraps a client or a verb takes its options.
subscribe(api, 'feed', { idleTimeout: 1, retry: 0 })
subscribe(api.post, 'feed', { json: {} })
paginate(api, 'users/{id}/posts', { path: { id: 1 }, query: { page: 2 } })
// @ts-expect-error no such option
subscribe(api, 'feed', { params: {} })

const writes = outbox(api, {
  judge: async ({ write, response }) => (write.attempts > 9 && !response ? 'refused' : undefined),
})
export const outboxes = [outbox(api), outbox(everything), outbox(fetch)] as const
export const resent = writes.resend()
export const judges = (options: OutboxOptions) => options.judge
// @ts-expect-error no such verdict
outbox(api, { judge: () => 'failed' })
// @ts-expect-error there may be no answer
outbox(api, { judge: ({ response }) => (response.ok ? 'delivered' : undefined) })

export const core = createCoreClient({ use: [retry(), cache()] })
export const { put } = core
export const coreWrites = outbox(core)
export const corePending = put('a')
export const coreOutcome = corePending.result<{ id: number }>()
subscribe(core, 'feed', { retry: 0 })
subscribe(fetch, 'feed', { idleTimeout: 1, onOpen: ({ status }) => status })
export const relayed = new Response(streamThrough(api('feed'), (body) => body.lines()))
paginate(core.get, 'users', { query: { page: 2 } })

export const worker = await registerCacheWorker({ rules: [{ match: '/api/', ttl: 0 }] })
export const { keep, release, kept, ready, onProgress, checkForDeploy } = worker
export const keptFiles = await worker.kept()
export const { fetch: plainFetch } = core
