import { check } from '../runtime/check.js'
import type { Interceptor } from './call.js'
import { addLayer, type HeaderLayer, toHeaders } from './headers.js'
import {
  type CallOptions,
  type FetchInput,
  overlayOptions,
  type Params,
  type RequestOptions,
  type SharedOptions,
} from './options.js'
import type { Payload } from './payload.js'
import { isOnBase, mergeQuery, type QueryPair, typedPairsOf } from './url.js'
import { inheritHeaders, listInterceptors, type Use } from './use.js'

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
}

export type SetupOptions = SharedOptions & { use?: Use | undefined }

export function firstClient(stages: Stages, options: SetupOptions = {}): unknown {
  return deriveClient({ stages, interceptors: [], options: {}, headers: [], query: [] }, options)
}

export function deriveClient(parent: Setup, given: SetupOptions): unknown {
  const { stages } = parent
  check(typeof given === 'object', "a client's options", 'an object')
  stages.checkOptions(given)
  const { use = [], headers, query, ...own } = given
  const options = overlayOptions(parent.options, own)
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

/** The client itself: `makeCall` as a function, with a method for each verb, and `extend`. */
export function withVerbs(
  setup: Setup,
  makeCall: (input: FetchInput, init: RequestOptions | undefined, verb: string | undefined) => unknown,
): object {
  const sender = (verb?: string) => (input: FetchInput, init?: RequestOptions) => makeCall(input, init, verb)
  const verbs = VERBS.map((verb) => [verb, sender(verb.toUpperCase())])
  const extend = (more: SetupOptions): unknown => deriveClient(setup, more)
  const client = Object.assign(sender(), Object.fromEntries(verbs), { extend })
  setups.set(client, setup)
  return client
}
