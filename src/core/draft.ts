import { readyForFetch } from '#server-bodies'
import { isMultipart } from '../http/media-type.js'
import { isSecretName } from '../http/secrets.js'
import { check, isObject, isPrintable, isPromise, tagOf } from '../runtime/check.js'
import { isBlob, isBytes, isFormData, isStream } from './body-kinds.js'
import type { Call, Payload } from './call.js'
import { copyInto } from './form-data.js'
import { addLayer, askLayers, type HeaderLayer, type HeaderMap, toHeaders } from './headers.js'
import {
  checkCoreHas,
  type FetchInput,
  overlay,
  overlayOptions,
  type RequestBody,
  type RequestOptions,
} from './options.js'
import { type Setup, VERBS } from './setup.js'
import { isAbsolute, isOnBase, toHref, underBase, withQuery } from './url.js'

/** All of a call that is known when it is made. Its headers, and a Request's body, may have to be waited for. */
export interface Draft
  extends Pick<Call, 'id' | 'url' | 'method' | 'signal' | 'options' | 'template' | 'deadline'>,
    Pick<Call, 'earlier' | 'forAdapter'>,
    Pick<Setup, 'isError'> {
  readonly payload: Payload
  readonly clientHeaders: readonly HeaderLayer[]
  readonly ownHeaders: readonly HeaderLayer[]
  /** Those of `ownHeaders` that came as a `Headers`. Only a copy of that keeps the case of their names. */
  readonly spelt: Headers | undefined
}

let lastId = 0

/** Ids rise, and a call has its id before the client returns. */
export function lastCallId(): number {
  return lastId
}

export function draftCall(setup: Setup, input: FetchInput, given?: RequestOptions, verb?: string): Draft {
  const { stages } = setup
  // A Request in place of the options, as a proxy passes one, brings everything but the address.
  const request = [given, input].find(isRequest)
  const init = request === given ? undefined : given
  if (init) stages.checkOptions(init)
  const own = request ? overlay(optionsOf(request), init ?? {}) : init
  const merged: RequestOptions = own ? overlayOptions<RequestOptions>(setup.options, own) : setup.options
  const { method = 'GET', headers, signal, body, json, form, path, query, ...options } = merged
  const payload = stages.toPayload(merged, request)
  try {
    check(
      isRequest(input) || (input != null && isPrintable(input)),
      "a call's address",
      'text, a URL or a Request',
    )
    const address = isRequest(input) ? input.url : String(input)
    // Judged as it was typed, so that no value in `path` can make it absolute.
    const base = isRequest(input) || isAbsolute(address) ? undefined : options.baseUrl
    const filled = stages.fillPath?.(address, merged, Boolean(base)) ?? address
    const isHome = base || isOnBase(filled, options.baseUrl)
    const pairs = typeof query === 'string' ? query : query && stages.pairsOf(query, merged)
    // A Headers replaces the Request's own, or one that was deleted from a copy of those would still be sent.
    const whole = tagOf(headers) === 'Headers' ? (headers as Headers) : request?.headers
    const { raiseErrors } = options as { raiseErrors?: unknown }
    return {
      id: ++lastId,
      url: toHref(withQuery(base ? underBase(base, filled) : filled, isHome ? setup.query : [], pairs || [])),
      method: verb ?? normalizeMethod(method),
      signal: signal ?? undefined,
      options,
      template: path && address,
      payload,
      clientHeaders: isHome ? setup.headers : [],
      ownHeaders: addLayer(addLayer([], whole), headers),
      spelt: whole && new Headers(whole),
      isError: typeof raiseErrors === 'function' ? (raiseErrors as Draft['isError']) : setup.isError,
    }
  } catch (error) {
    payload.close?.()
    throw error
  }
}

/** fetch leaves `patch` and `query` in lower case, which no server accepts. */
function normalizeMethod(method: string): string {
  const lower = String(method).toLowerCase()
  return [...VERBS, 'query'].includes(lower) ? lower.toUpperCase() : method
}

/** A new call from the draft, at once unless a function in `headers` or a Request's body has to be waited for. */
export function completeCall(draft: Draft): Call | Promise<Call> {
  const { id, url, method, signal, template, deadline, earlier, forAdapter, payload } = draft
  const complete = (clientHeaders: HeaderMap, ownHeaders: HeaderMap): Call | Promise<Call> => {
    const headers = settleHeaders(payload, clientHeaders, ownHeaders)
    const removedHeaders: string[] = []
    const originBound: string[] = []
    headers.forEach((value, name) => {
      if (value === null) removedHeaders.push(name)
      else if (value && clientHeaders.has(name) && isSecretName(name)) originBound.push(name)
    })
    const call: Call = {
      id,
      url,
      method,
      headers: toHeaders(headers, draft.spelt),
      body: payload.body,
      signal,
      options: { ...draft.options },
      removedHeaders,
      originBound,
      template,
      deadline,
      earlier,
      forAdapter,
      emit() {},
    }
    return payload.finish?.(call) ?? call
  }
  const client = askLayers(draft.clientHeaders)
  const own = askLayers(draft.ownHeaders)
  if (!isPromise(client) && !isPromise(own)) return complete(client, own)
  return Promise.all([client, own]).then((maps) => complete(...maps))
}

/** The Content-Type is the call's, else the client's if that describes the body, else the body's own. */
function settleHeaders({ fits, type }: Payload, clientHeaders: HeaderMap, ownHeaders: HeaderMap): HeaderMap {
  const headers = new Map(clientHeaders)
  if (fits?.(headers.get('content-type') ?? '') === false) headers.delete('content-type')
  for (const [name, value] of ownHeaders) headers.set(name, value)
  if (type && !headers.has('content-type')) headers.set('content-type', type)
  return headers
}

export function toPayload({ body, json }: RequestOptions, request?: Request): Payload {
  if (json !== undefined) {
    checkOneBody(body == null)
    return ofJson(JSON.stringify(json))
  }
  if (body != null) return ofBody(body)
  return request ? { finish: async (call) => ({ ...call, body: await takeBody(request) }) } : {}
}

export function checkOneBody(isAlone: boolean): void {
  check(isAlone, 'only one of body, json and form', 'set')
}

export function ofJson(body: string): Payload {
  return { body, type: 'application/json', fits: (type) => /json/i.test(type) }
}

/** What can change is copied, as fetch copies it: the caller may reuse it at once. */
function ofBody(body: RequestBody): Payload {
  if (typeof body === 'string') return { body }
  checkCoreHas(typeof body !== 'function' && !isStream(body), 'a streamed body')
  if (isBlob(body)) return { body, fits: () => !body.type }
  if (isBytes(body)) return { body: structuredClone(body) }
  if (isFormData(body)) return { body: copyInto(new FormData(), body), fits: isMultipart }
  if (tagOf(body) === 'URLSearchParams')
    return { body: new URLSearchParams(String(body)), fits: isUrlEncoded }
  // fetch would send the text `[object Object]`.
  const isText = isPrintable(body) && !Array.isArray(body)
  check(isText, 'body', 'text, bytes or a stream: for an object, use json or form')
  return { body }
}

export function isUrlEncoded(type: string): boolean {
  return /urlencoded/i.test(type)
}

export const REQUEST_FIELDS: readonly string[] = [
  'method',
  'signal',
  'cache',
  'credentials',
  'integrity',
  'keepalive',
  'mode',
  'redirect',
  'referrer',
  'referrerPolicy',
  'cf',
]

/** Node lets a Request's signal follow the one that it was given only for as long as the Request lives. */
const owners = new WeakMap<object, Request>()

export function isRequest(input: unknown): input is Request {
  return isObject(input) && 'method' in input && 'clone' in input
}

/** A Request has a value for every field. Those at their default were not set, and are left out. */
function optionsOf(request: Request): RequestOptions {
  const options: Record<string, unknown> = {}
  const blank = new Request('http://localhost')
  for (const name of REQUEST_FIELDS as (keyof Request)[]) {
    // Only the browser itself may make a navigation.
    if (request[name] !== blank[name] && request[name] !== 'navigate') options[name] = request[name]
  }
  owners.set(request.signal ?? request, request)
  return options
}

/** Bytes, which can be sent again, unless the Request was made from a stream. */
export async function takeBody(request: Request): Promise<RequestBody | undefined> {
  check(!request.bodyUsed, "a Request's body", 'unread')
  // Only a request that a server received has these, and its body is still arriving.
  const isIncoming = request.headers.has('content-length') || request.headers.has('transfer-encoding')
  // In WebKit a look at `body` makes it a stream, which keepalive forbids.
  if (!request.keepalive) {
    if (request.body === null) return undefined
    if (request.body && isIncoming) return request.body
  }
  let unstreamed: Request
  try {
    // The Fetch standard refuses this mode to a streamed body alone, and nothing else tells the two apart.
    unstreamed = new Request(request, { method: 'POST', mode: 'no-cors' })
  } catch {
    return request.body ?? undefined
  }
  // A Blob, because Node detaches a buffer and then cannot follow a redirect; a new one, so that it has no type.
  // Bun keeps the type of a lone part.
  const blob = readyForFetch(new Blob([await unstreamed.blob(), '']))
  // Firefox has no `Request.body`, so there "none" and "empty" look the same.
  return request.body || blob.size ? blob : undefined
}
