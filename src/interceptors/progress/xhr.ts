import { rebuild } from '../../core/internal.js'
import { charsetOf, mediaTypeOf } from '../../http/media-type.js'
import { UPLOAD_MARK } from '../../http/upload-mark.js'
import { withoutFragment } from '../../http/url.js'
import { type OnProgress, report } from './report.js'

/** The first option that XMLHttpRequest could not honour. */
export function optionBeyondXhr(url: string, init: RequestInit): string | undefined {
  const isBeyond = {
    redirect: (init.redirect ?? 'follow') !== 'follow',
    mode: (init.mode ?? 'cors') !== 'cors',
    credentials: init.credentials === 'omit' && isSameOrigin(url),
    referrer: (init.referrer ?? 'about:client') !== 'about:client',
    referrerPolicy: init.referrerPolicy,
    integrity: init.integrity,
    keepalive: init.keepalive,
  }
  return Object.entries(isBeyond).find(([, value]) => value)?.[0]
}

/** fetch over XMLHttpRequest, which alone tells a page how much of a body has left. */
export function sendByXhr(url: string, init: RequestInit, onProgress: OnProgress): Promise<Response> {
  return new Promise((resolve, reject) => {
    const { signal } = init
    signal?.throwIfAborted()
    // Refuses what fetch would refuse, and XMLHttpRequest would let pass.
    const request = new Request(url, { ...init, body: '', signal: null })
    const xhr = new XMLHttpRequest()
    const abort = (): void => xhr.abort()
    const body = new XhrBody(xhr)

    watchUpload(xhr.upload, onProgress)
    xhr.onreadystatechange = () => {
      if (xhr.readyState < xhr.HEADERS_RECEIVED || !xhr.status) return
      xhr.onreadystatechange = null
      const response = toResponse(xhr, request, body.stream)
      // Only text can be read before its end.
      if (xhr.readyState === xhr.HEADERS_RECEIVED && isLiveText(response.headers)) xhr.responseType = 'text'
      resolve(response)
    }
    xhr.onprogress = () => body.takeArrived()
    xhr.onload = () => body.end()
    xhr.onerror = xhr.onabort = () => {
      const error = signal?.aborted ? signal.reason : new TypeError('XMLHttpRequest failed')
      reject(error)
      body.fail(error, Boolean(signal?.aborted))
    }
    xhr.onloadend = () => signal?.removeEventListener('abort', abort)

    // A worker that answered this request would take its progress events away.
    xhr.open(request.method, withoutFragment(request.url) + UPLOAD_MARK)
    xhr.responseType = 'arraybuffer'
    xhr.overrideMimeType(BYTES_AS_TEXT)
    xhr.withCredentials = init.credentials === 'include'
    for (const [name, value] of new Headers(init.headers)) xhr.setRequestHeader(name, value)
    signal?.addEventListener('abort', abort)
    xhr.send(init.body as XMLHttpRequestBodyInit)
  })
}

/** A character for each byte: ASCII as it is, and the others from U+F780 on. */
const BYTES_AS_TEXT = 'text/plain; charset=x-user-defined'
const LIVE_TYPES = /^text\/event-stream$|(ndjson|jsonl|json-?lines|ldjson|stream\+json|json-seq)$/

/** Whether the answer is of a kind that is read as it arrives. As text it would lose a BOM, so a file is not. */
function isLiveText(headers: Headers): boolean {
  const type = mediaTypeOf(headers)
  const isLive = LIVE_TYPES.test(type) || (type === 'text/plain' && !headers.has('content-length'))
  return isLive && !charsetOf(headers)?.startsWith('utf-16') && !headers.has('content-disposition')
}

function bytesOfText(text: string): Uint8Array {
  // A BOM outranks the charset that was asked for.
  if (/[\x80-\uf77f\uf800-\uffff]/.test(text)) return new TextEncoder().encode(text)
  return Uint8Array.from(text, (character) => character.charCodeAt(0))
}

/** The response of an XMLHttpRequest as a stream. */
class XhrBody {
  readonly stream: ReadableStream<Uint8Array>
  readonly #xhr: XMLHttpRequest
  #output: ReadableStreamDefaultController<Uint8Array> | undefined
  #taken = 0
  #failure: { error: unknown } | undefined

  constructor(xhr: XMLHttpRequest) {
    this.#xhr = xhr
    this.stream = new ReadableStream({
      start: (output) => {
        this.#output = output
      },
      pull: (output) => this.#failure && output.error(this.#failure.error),
      cancel: () => {
        this.#output = undefined
        xhr.abort()
      },
    })
  }

  takeArrived(): void {
    const text = this.#xhr.responseType === 'text' ? this.#xhr.responseText.slice(this.#taken) : ''
    this.#taken += text.length
    // An empty chunk tells `idleTimeout` that bytes are on their way.
    if (text || this.#output?.desiredSize === 1) this.#output?.enqueue(bytesOfText(text))
  }

  end(): void {
    if (this.#xhr.responseType === 'text') this.takeArrived()
    else this.#output?.enqueue(new Uint8Array(this.#xhr.response))
    this.#output?.close()
  }

  /** What arrived before a break is read first. */
  fail(error: unknown, isAbort: boolean): void {
    this.#failure = { error }
    if (isAbort || this.#output?.desiredSize === 1) this.#output?.error(error)
  }
}

function watchUpload(upload: XMLHttpRequestUpload, onProgress: OnProgress): void {
  // Firefox holds `load` back until the response begins, and WebKit counts on through a redirect.
  let sent = 0
  upload.onprogress = upload.onload = ({ loaded, total }) => {
    if (loaded <= sent || sent >= total) return
    sent = loaded
    report(onProgress, loaded, total, loaded >= total)
  }
}

function toResponse(xhr: XMLHttpRequest, request: Request, body: ReadableStream): Response {
  const { status, statusText, responseURL: url } = xhr
  const headers = new Headers()
  for (const [, name, value] of xhr.getAllResponseHeaders().matchAll(/^([^:\r\n]+):(.*)/gm))
    headers.append(name as string, value as string)
  const redirected = url !== withoutFragment(request.url)
  return rebuild(
    body,
    { status, statusText, headers },
    { url, status, redirected, type: isSameOrigin(url) ? 'basic' : 'cors' },
  )
}

function isSameOrigin(url: string): boolean {
  return url.startsWith(`${location.origin}/`)
}
