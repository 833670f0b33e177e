// Stores one file piece by piece, as it arrives.
import { contentLengthOf, isEncoded } from '../../http/body-length.js'
import { parseCacheControl } from '../../http/cache-control.js'
import { splitNames } from '../../http/list.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { mayBePersonalFile } from '../../http/personal.js'
import { PIECE_BYTES } from '../../protocol/kept.js'
import { succeeds } from '../../runtime/check.js'
import { whyAnotherPage } from './login-page.js'

export interface Target {
  readonly signal: AbortSignal
  putPiece(index: number, piece: Response): Promise<void>
  /** Is told the file's length, if its headers give that away. */
  onLength(bytes: number): void
  onBytes(bytes: number): void
}

export interface Downloaded {
  readonly bytes: number
  readonly mayBePersonal: boolean
}

/** What describes the transfer or its moment, and not the file. */
const DROPPED_FIELDS = [
  'age',
  'connection',
  'content-encoding',
  'content-length',
  'expires',
  'keep-alive',
  'transfer-encoding',
  'vary',
]

export async function download(url: string, target: Target): Promise<Downloaded> {
  // Past the worker and the browser's cache, which may have an older copy or another user's, and would store a second.
  const response = await fetch(url, { cache: 'no-store', signal: target.signal })
  if (response.status !== 200) throw new Error(`the server answered ${response.status}`)
  const length = isEncoded(response.headers) ? undefined : contentLengthOf(response.headers)
  if (length !== undefined) target.onLength(length)

  let bytes = 0
  for await (const piece of piecesOf(response, target.onBytes)) {
    const isFirst = bytes === 0
    const refusal = isFirst && whyAnotherPage(url, response, piece)
    if (refusal) throw new Error(refusal)
    const headers = isFirst ? headersToStore(url, response) : []
    await target.putPiece(bytes / PIECE_BYTES, new Response(streamOf(piece), { headers }))
    bytes += piece.length
  }
  // Another origin may hide its Content-Encoding.
  if (response.type === 'basic' && bytes < (length ?? 0))
    throw new Error(`the download ended after ${bytes} of ${length} bytes`)
  return { bytes, mayBePersonal: mayBePersonal(url, response) }
}

/** At least one, and all full but the last. They share a buffer, so each is good until the next is asked for. */
async function* piecesOf(
  { body }: Response,
  onBytes: Target['onBytes'],
): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  const piece = new Uint8Array(PIECE_BYTES)
  let filled = 0
  for await (let chunk of body ? chunksOf(body) : []) {
    onBytes(chunk.length)
    while (filled + chunk.length > PIECE_BYTES) {
      piece.set(chunk.subarray(0, PIECE_BYTES - filled), filled)
      chunk = chunk.subarray(PIECE_BYTES - filled)
      yield piece
      filled = 0
    }
    piece.set(chunk, filled)
    filled += chunk.length
  }
  yield piece.subarray(0, filled)
}

/** Into one buffer where the engine can: Chromium lets hundreds of megabytes of used chunks pile up. */
async function* chunksOf(body: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const canLendBuffer = succeeds(() => body.getReader({ mode: 'byob' }).releaseLock())
  const reader = canLendBuffer ? body.getReader({ mode: 'byob' }) : body.getReader()
  let buffer = new ArrayBuffer(PIECE_BYTES)
  for (;;) {
    // A read takes the buffer away, and hands it back with the chunk. A default reader ignores it.
    const { done, value } = await (reader as ReadableStreamBYOBReader).read(new Uint8Array(buffer))
    if (done) return
    buffer = value.buffer
    yield value
  }
}

/** Of a body that is given as bytes, Chromium holds a copy until its next full garbage collection. */
function streamOf(piece: Uint8Array): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start(controller): void {
      controller.enqueue(piece)
      controller.close()
    },
  })
}

function headersToStore(url: string, response: Response): Headers {
  const headers = new Headers(response.headers)
  for (const name of DROPPED_FIELDS) headers.delete(name)
  // Or a tab would hold it in memory, and show it after a release, or to the next user.
  headers.set('cache-control', 'no-cache')
  headers.set('cache-status', 'fetchcoil; hit; detail="kept"')
  headers.set('accept-ranges', 'bytes')
  // Opened offline, an SVG that came from another origin would run its scripts in ours.
  const hasMoved = new URL(response.url).origin !== new URL(url).origin
  if (hasMoved && mediaTypeOf(headers).endsWith('xml')) headers.set('content-security-policy', 'sandbox')
  return headers
}

function mayBePersonal(url: string, { headers, redirected }: Response): boolean {
  const hadCookies = new URL(url).origin === location.origin
  if (!hadCookies) return parseCacheControl(headers.get('cache-control')).has('private')
  // A redirect's own headers are hidden, and it may be what only this user is given.
  const varies = splitNames(headers.get('vary')).some((name) => /^(cookie|authorization|\*)$/.test(name))
  return redirected || varies || mayBePersonalFile(headers)
}
