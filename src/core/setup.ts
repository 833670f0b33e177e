import { check } from '../runtime/check.js'
import type { Interceptor, Payload } from './call.js'
import { addLayer, type HeaderLayer, toHeaders } from './headers.js'
import {
  type CallOptions,
  type FetchInput,
  overlayOptions,
  type Params,
  type RequestOptions,
  type SharedOptions,
} from './options.js'
import { isOnBase, mergeQuery, type QueryPair, typedPairsOf } from './url.js'

export const VERBS = ['get', 'head', 'post', 'put', 'patch', 'delete', 'options'] as const

/** Where the full client does more than the core. Each `createClient` brings its own. */
export interface Stages {
  /** Checks the options that a client and a call both take. */
  readonly checkOptions: (options: RequestOptions) => void
  readonly fillPath?: (address: string, options: RequestOptions, isUnderBase: boolean) => string
  readonly pairsOf: (query: Params, options: RequestOptions) => QueryPair[]
  readonly toPayload: (options: RequestOptions, request: Request | undefined) => Payload
  readonly clientOf: (setup: Setup) => unknown
}

/** A client's options, in the form that each call starts from. */
export interface Defaults {
  readonly options: CallOptions & Pick<SharedOptions, 'signal'>
  readonly headers: readonly HeaderLayer[]
  readonly query: readonly QueryPair[]
}

/** What a client is made of, and hands on to those derived from it. */
export interface Setup extends Defaults {
  readonly stages: Stages
  readonly interceptors: readonly Interceptor[]
  /** Which responses a shortcut refuses. Without this, all but a 2xx. */
  readonly isError?: ((response: Response) => boolean) | undefined
}

type SetupOptions = SharedOptions & { use?: Use | undefined }

export function firstClient(stages: Stages, options: SetupOptions = {}): unknown {
  return deriveClient({ stages, interceptors: [], options: {}, headers: [], query: [] }, options)
}

function deriveClient(parent: Setup, given: SetupOptions): unknown {
  const { stages } = parent
  check(typeof given === 'object', "a client's options", 'an object')
  stages.checkOptions(given)
  const { use = [], headers, query, ...own } = given
  const options = overlayOptions(parent.options, own)
  check(!('baseURL' in own), 'baseURL', 'spelt baseUrl')
  // Every write of the client would be cached and repeated.
  check(!(own as RequestOptions).safe, 'safe', 'set on a call')
  const hasMoved = Boolean(own.baseUrl) && !isOnBase(String(own.baseUrl), parent.options.baseUrl)
  const interceptors = listInterceptors(parent.interceptors, use, hasMoved)
  const added = interceptors.filter((interceptor) => !parent.interceptors.includes(interceptor))
  const layers = addLayer(inheritHeaders(parent.headers, added), headers)
  // A bad header fails now, and not at the first call.
  for (const layer of layers) if (layer instanceof Map) toHeaders(layer)
  const pairs = typeof query === 'string' ? typedPairsOf(query) : stages.pairsOf(query || [], options)
  return stages.clientOf({
    stages,
    interceptors,
    options,
    headers: layers,
    query: mergeQuery(parent.query, pairs),
    isError: interceptors.map((interceptor) => roles.get(interceptor)?.isError).findLast(Boolean),
  })
}

/** What the client sets for a header, leaving aside what a function in `headers` might say. */
export function fixedHeaderOf({ headers }: Defaults, name: string): string | null | undefined {
  const fixed = headers.filter((layer) => layer instanceof Map)
  return fixed.findLast((layer) => layer.has(name))?.get(name)
}

const setups = new WeakMap<object, Setup>()

/** A function that is no client has none. */
export function setupOf(client: object): Setup | undefined {
  return setups.get(client)
}

/** The client itself: `makeCall` as a function, with a method for each verb, `extend` and `fetch`. */
export function withVerbs(
  setup: Setup,
  makeCall: (input: FetchInput, init: RequestOptions | undefined, verb: string | undefined) => unknown,
  fetch: (input: FetchInput, init?: RequestInit) => unknown,
): object {
  const sender = (verb?: string) => (input: FetchInput, init?: RequestOptions) => makeCall(input, init, verb)
  const verbs = VERBS.map((verb) => [verb, sender(verb.toUpperCase())])
  const extend = (more: SetupOptions): unknown => deriveClient(setup, more)
  const client = Object.assign(sender(), Object.fromEntries(verbs), { extend, fetch })
  setups.set(client, setup)
  return client
}

/** An entry of `use`. A falsy one is skipped, so that `isDebug && logger()` can be listed. */
export type Listed = Interceptor | false | null | undefined | 0 | ''
export type Use = readonly Listed[] | ((inherited: Interceptor[]) => readonly Listed[])

/** The interceptors of a `use` list, as a union. */
export type UsedIn<Use extends readonly Listed[]> = Exclude<Use[number], false | null | undefined | 0 | ''>

/** The per-call options of all the interceptors in the union `Used`, as one type. */
export type OptionsOf<Used> = (
  Used extends { callOptions?: infer Options }
    ? (options: Partial<Options>) => void
    : never
) extends (options: infer All) => void
  ? All
  : never

/** A job that only one generation of a client does: a derived client's interceptor takes it over. */
interface Role extends Pick<Setup, 'isError'> {
  readonly job: string
  /** The header that it sets. Interceptors that differ in this stand side by side, while the client stays on its origin. */
  readonly header?: string
  /** What it keeps of the headers that its client inherits. */
  readonly inheritHeaders?: (layers: readonly HeaderLayer[]) => readonly HeaderLayer[]
}

const roles = new WeakMap<object, Role>()

export function withRole<Given extends object>(role: Role, interceptor: Given): Given {
  roles.set(interceptor, role)
  return interceptor
}

/** A derived client's interceptors. `hasMoved` says that its base is on another origin than its parent's. */
function listInterceptors(inherited: readonly Interceptor[], use: Use, hasMoved: boolean): Interceptor[] {
  // A function of two parameters is an interceptor that lacks its brackets.
  const listed = typeof use === 'function' && use.length < 2 ? use([...inherited]) : use
  const own = Array.isArray(listed) ? listed.filter(Boolean) : undefined
  const isList = own?.every((item) => typeof item === 'function')
  check(own && isList, 'use', 'a list of interceptors')
  return typeof use === 'function' ? own : inherit(inherited, own, hasMoved)
}

/** The parent's headers, less those that a derived client's own interceptors set in their place. */
export function inheritHeaders(
  layers: readonly HeaderLayer[],
  added: readonly Interceptor[],
): readonly HeaderLayer[] {
  return added.reduce((kept, interceptor) => roles.get(interceptor)?.inheritHeaders?.(kept) ?? kept, layers)
}

/** A successor stands where its forerunner stood, so that the parent's order still holds. */
function inherit(inherited: readonly Interceptor[], own: Interceptor[], hasMoved: boolean): Interceptor[] {
  let unplaced = own
  const kept = inherited.flatMap((forerunner) => {
    const succeeds = (interceptor: Interceptor): boolean => takesOver(interceptor, forerunner, hasMoved)
    if (!own.some(succeeds)) return [forerunner]
    const successors = unplaced.filter(succeeds)
    unplaced = unplaced.filter((interceptor) => !succeeds(interceptor))
    return successors
  })
  return [...kept, ...unplaced]
}

function takesOver(interceptor: Interceptor, forerunner: Interceptor, hasMoved: boolean): boolean {
  const role = roles.get(interceptor)
  const earlier = roles.get(forerunner)
  if (!role || role.job !== earlier?.job) return false
  return hasMoved || role.header === earlier.header
}
