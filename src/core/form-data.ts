import { readyForFetch } from '#server-bodies'
import { isMultipart } from '../http/media-type.js'
import { isFormData } from './body-kinds.js'
import type { Call, Next } from './call.js'
import { withHeader } from './headers.js'

export function copyInto(copy: FormData, data: FormData): FormData {
  for (const [name, value] of data) copy.append(name, value)
  return copy
}

/** A step of each attempt. fetch would send a FormData under a type without its boundary, or not know a foreign one. */
export function mendFormData(call: Call, next: Next): Promise<Response> {
  const { body, headers } = call
  const isAmiss =
    isFormData(body) && (isMultipart(headers.get('content-type')) || !(body instanceof FormData))
  return isAmiss ? freezeFormData(call).then(next) : next(call)
}

/** Encodes a FormData body, so that each attempt has the same boundary and the Content-Type names it. */
export async function freezeFormData(call: Call): Promise<Call> {
  const data = call.body as FormData
  const encoded = new Response(data instanceof FormData ? data : copyInto(new FormData(), data))
  const type = withBoundaryOf(encoded.headers.get('content-type') as string, call.headers.get('content-type'))
  try {
    return { ...withHeader(call, 'content-type', type), body: readyForFetch(await encoded.blob()) }
  } catch {
    // WebKitGTK cannot encode a file for script. It can send one, under a type that it writes itself.
    const headers = new Headers(call.headers)
    headers.delete('content-type')
    return { ...call, headers }
  }
}

/** The declared kind of multipart, with the boundary that the bytes have. */
function withBoundaryOf(actual: string, declared: string | null): string {
  if (!isMultipart(declared)) return actual
  const kind = declared.replace(/;\s*(boundary=[^;]*|$)/gi, '')
  return actual.replace(/^[^;]*/, () => kind)
}
