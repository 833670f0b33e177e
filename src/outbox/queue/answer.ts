import { withIdentity } from '../../client/index.js'
import { isBodiless } from '../../http/status.js'
import { joinBytes } from '../../runtime/bytes.js'
import { readWithin } from '../../runtime/streams.js'
import { isCredentialName } from './credential-name.js'
import type { Answer } from './format.js'

// The status has decided the write's fate, so a body that stalls or never ends must not hold up the queue.
const MAX_BODY_BYTES = 64 * 2 ** 20
const BODY_TIMEOUT = 30_000

export async function toAnswer(response: Response): Promise<Answer> {
  const { url, redirected, status, statusText } = response
  const body = await readBody(response).catch(() => undefined)
  return { url, redirected, status, statusText, headers: [...response.headers], body }
}

async function readBody({ body }: Response): Promise<ArrayBuffer | undefined> {
  const chunks: Uint8Array[] = []
  const isWhole = !body || (await readWithin(body, chunks, MAX_BODY_BYTES, BODY_TIMEOUT))
  return isWhole ? joinBytes(chunks).buffer : undefined
}

/** The answer as it may be stored. Its own URL may hold the client's key. */
export function withoutCredentials(answer: Answer, url: string): Answer {
  const headers = answer.headers.filter(([name]) => !isCredentialName(name))
  return { ...answer, url, headers }
}

export function toResponse({ url, redirected, status, statusText, headers, body }: Answer): Response {
  const content = isBodiless(status) ? null : (body ?? lostBody())
  // The constructor refuses the 0 of a redirect that was not followed, and anything past 599.
  const init = { status: Math.min(status || 302, 599), statusText, headers }
  return withIdentity(new Response(content, init), { url, redirected, status })
}

function lostBody(): ReadableStream {
  const error = new TypeError(
    "fetchcoil: the answer's body broke off, or was too large for the outbox to keep",
  )
  return new ReadableStream({ start: (controller) => controller.error(error) })
}
