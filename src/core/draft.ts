import { isSecretName } from '../http/secrets.js'
import { check } from '../runtime/check.js'
import { isPrintable, isPromise } from '../runtime/guards.js'
import type { Call } from './call.js'
import { isRequest, optionsOf } from './from-request.js'
import { addLayer, askLayers, type HeaderLayer, type HeaderMap, toHeaders } from './headers.js'
import { type FetchInput, overlay, overlayOptions, type RequestOptions } from './options.js'
import type { Payload } from './payload.js'
import { type Setup, VERBS } from './setup.js'
import { isAbsolute, isOnBase, toHref, underBase, withQuery } from './url.js'

/** All of a call that is known when it is made. Its headers, and a Request's body, may have to be waited for. */
export interface Draft
  extends Pick<Call, 'id' | 'url' | 'method' | 'signal' | 'options' | 'template' | 'deadline' | 'earlier'> {
  readonly payload: Payload
  readonly clientHeaders: readonly HeaderLayer[]
  readonly ownHeaders: readonly HeaderLayer[]
}

let lastId = 0

/** Ids rise, and a call has its id before the client returns. */
export function lastCallId(): number {
  return lastId
}

export function draftCall(setup: Setup, input: FetchInput, init?: RequestOptions, verb?: string): Draft {
  const { stages } = setup
  if (init) stages.checkOptions(init)
  const request = isRequest(input) ? input : undefined
  const own = request ? overlay(optionsOf(request), init ?? {}) : init
  const merged: RequestOptions = own ? overlayOptions<RequestOptions>(setup.options, own) : setup.options
  const { method = 'GET', headers, signal, body, json, form, path, query, ...options } = merged
  const payload = stages.toPayload(merged, request)
  try {
    check(request || (input != null && isPrintable(input)), "a call's address", 'text, a URL or a Request')
    const address = request?.url ?? String(input)
    // Judged as it was typed, so that no value in `path` can make it absolute.
    const base = isAbsolute(address) ? undefined : options.baseUrl
    const filled = stages.fillPath?.(address, merged, Boolean(base)) ?? address
    const isHome = base || isOnBase(filled, options.baseUrl)
    const pairs = typeof query === 'string' ? query : query && stages.pairsOf(query, merged)
    return {
      id: ++lastId,
      url: toHref(withQuery(base ? underBase(base, filled) : filled, isHome ? setup.query : [], pairs || [])),
      method: verb ?? normalizeMethod(method),
      signal: signal ?? undefined,
      options,
      template: path && address,
      payload,
      clientHeaders: isHome ? setup.headers : [],
      ownHeaders: addLayer(addLayer([], request?.headers), headers),
    }
  } catch (error) {
    payload.close?.()
    throw error
  }
}

/** fetch leaves `patch` and `query` in lower case, which no server accepts. */
function normalizeMethod(method: string): string {
  const lower = String(method).toLowerCase()
  return lower === 'query' || VERBS.some((verb) => verb === lower) ? lower.toUpperCase() : method
}

/** A new call from the draft, at once unless a function in `headers` or a Request's body has to be waited for. */
export function completeCall(draft: Draft, attemptSteps: Call['attemptSteps']): Call | Promise<Call> {
  const { id, url, method, signal, template, deadline, earlier, payload } = draft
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
      headers: toHeaders(headers),
      body: payload.body,
      signal,
      options: { ...draft.options },
      removedHeaders,
      originBound,
      template,
      deadline,
      attemptSteps,
      earlier,
      emit: ignore,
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

function ignore(): void {}
