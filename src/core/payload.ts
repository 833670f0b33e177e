import { isMultipart } from '../http/media-type.js'
import { check } from '../runtime/check.js'
import { isPrintable, tagOf } from '../runtime/guards.js'
import { isBlob, isBytes, isFormData, isStream } from './body-kinds.js'
import type { Call } from './call.js'
import { copyInto } from './form-data.js'
import { takeBody } from './from-request.js'
import { checkCoreHas, type RequestBody, type RequestOptions } from './options.js'

/** What a call sends, as it was when the call was made. */
export interface Payload {
  readonly body?: Call['body']
  /** The Content-Type to send, unless the caller set or removed it. */
  readonly type?: string
  /** Whether a client-wide Content-Type describes this kind of body. Without this, any does. */
  readonly fits?: (type: string) => boolean
  /** Settles the body once the call has its headers, where it depends on them or has to be waited for. */
  readonly finish?: (call: Call) => Call | Promise<Call>
  /** Closes the sources that are open already, when they will not be sent whole. */
  readonly close?: () => void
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
