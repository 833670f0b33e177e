// `client.fetch`: the client as an SDK expects it, with nothing of our own in its arguments or its errors.
import { readyForFetch } from '#server-bodies'
import { tagOf } from '../runtime/check.js'
import { isBlob, isBytes, isFormData, isStream } from './body-kinds.js'
import { type Draft, draftCall, isRequest, REQUEST_FIELDS } from './draft.js'
import { type FetchInput, overlay, type RequestOptions } from './options.js'
import type { Setup } from './setup.js'

export interface HasFetch {
  /** The client as a plain `fetch`: it takes only fetch's arguments, and rejects with the runtime's own error. */
  readonly fetch: (input: string | URL | Request, init?: RequestInit) => Promise<Response>
}

/** How a client makes a call. `toDraft` says what the arguments mean. */
export type MakeCall = (
  input: FetchInput,
  init?: RequestOptions,
  verb?: string,
  toDraft?: typeof draftCall,
) => Promise<Response>

export function asFetch(makeCall: MakeCall): HasFetch['fetch'] {
  return (input, init) =>
    makeCall(input, init, undefined, draftFetch).catch((error) => {
      // Libraries tell a failed network by the name, the message and the cause that their runtime gives it.
      throw error?.fetchError ?? error
    })
}

/** The platform's `Request` gives the arguments fetch's meaning, and refuses what fetch would. */
function draftFetch(setup: Setup, input: FetchInput, init?: object): Draft {
  const given: Record<string, unknown> = isRequest(init) ? {} : overlay({}, init as object)
  const { body, headers, ...others } = given
  // To read one of these back out of the Request would put a file in memory, or give a stream that is sent only once.
  const isValue =
    typeof body === 'string' ||
    isBlob(body) ||
    isBytes(body) ||
    isFormData(body) ||
    tagOf(body) === 'URLSearchParams'
  const request = new Request(input, isValue ? { ...given, body: new Uint8Array() } : init)
  // Node detaches a buffer, and then cannot follow a redirect.
  const own: typeof given = isValue
    ? { body: isBytes(body) ? readyForFetch(new Blob([body as ArrayBuffer])) : body }
    : {}
  const forAdapter: typeof given = {}
  for (const name in others) (REQUEST_FIELDS.includes(name) ? own : forAdapter)[name] = others[name]
  const draft = draftCall(setup, request, own, request.method)
  // Not every runtime tells afterwards that a Request was made from a stream, and Firefox's has no `body`.
  const payload = isStream(body) ? { body: request.body ?? body } : draft.payload
  return { ...draft, payload, forAdapter }
}
