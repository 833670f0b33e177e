import { lengthOfStream } from '#server-bodies'
import { type BodyStream, isStream } from '../core/body-kinds.js'
import { checkUnread, closeSource, openChunks, type Upload, uploadOf } from '../core/body-stream.js'
import type { Call, Next } from '../core/call.js'
import { describeRequest } from '../core/errors.js'
import { withHeader } from '../core/headers.js'
import { contentLengthOf } from '../http/body-length.js'
import { isBrowser, isNode } from '../runtime/detect.js'
import { abortable } from '../runtime/signals.js'
import { readUpTo } from '../runtime/streams.js'

/** A step of each attempt, which opens a streamed body and closes it if the request fails. */
export function streamBody(call: Call, next: Next): Promise<Response> {
  return typeof call.body === 'function' || isStream(call.body) ? sendUpload(call, next) : next(call)
}

async function sendUpload(given: Call, next: Next): Promise<Response> {
  const { body, signal } = given
  const source = typeof body === 'function' ? await openSource(body, signal) : (body as BodyStream)
  const length = !isBrowser() && !given.headers.has('content-length') && lengthOfStream(source)
  const call = length ? withHeader(given, 'content-length', String(length)) : given
  const upload = await openUpload(call, source)
  try {
    const response = await next({ ...call, body: upload.body, options: { ...call.options, duplex: 'half' } })
    // The server has answered without the rest (RFC 9112 §9.5).
    if (response.status >= 300) upload.stop()
    return response
  } catch (error) {
    upload.stop()
    throw upload.failure() ?? error
  }
}

/** Opens a streamed body in a form that this runtime can send. */
async function openUpload(call: Call, source: BodyStream): Promise<Upload> {
  const { signal, headers } = call
  // Other runtimes know the length of their own streams, and would lose it behind one of ours.
  const upload =
    source instanceof ReadableStream && !isNode()
      ? asItIs(source)
      : uploadOf(openChunks(source), contentLengthOf(headers))
  if (canStream(call)) return upload
  const { maxBufferedBody = 2 ** 24 } = call.options
  const chunks: Uint8Array<ArrayBuffer>[] = []
  if (await readUpTo(upload.body as ReadableStream, chunks, maxBufferedBody, signal)) {
    return { ...upload, body: new Blob(chunks) }
  }
  throw new RangeError(
    `${describeRequest(call)} cannot stream its body here, and it is over ${maxBufferedBody} bytes (maxBufferedBody)`,
  )
}

/** An abort does not wait for `open`. What that opens afterwards is closed. */
async function openSource(
  open: () => BodyStream | Promise<BodyStream>,
  signal: AbortSignal | undefined,
): Promise<BodyStream> {
  const opening = Promise.resolve(open())
  try {
    return await abortable(opening, signal)
  } catch (error) {
    opening.then(closeSource).catch(() => {})
    throw error
  }
}

function asItIs(body: ReadableStream): Upload {
  checkUnread(body)
  return { body, failure() {}, stop: () => void body.cancel().catch(() => {}) }
}

/** Of the browsers only Chromium streams, and only over HTTP/2, which a page cannot know beforehand. */
function canStream({ url, options, forAdapter }: Call): boolean {
  if (!isBrowser()) return true
  const { duplex } = { ...options, ...forAdapter }
  return Boolean(duplex) && 'duplex' in Request.prototype && url.startsWith('https')
}
