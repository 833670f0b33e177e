import { rebuild } from '../../core/internal.js'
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
    let content: ReadableStreamDefaultController | undefined
    const body = new ReadableStream({
      start(controller): void {
        content = controller
      },
      cancel(): void {
        content = undefined
        abort()
      },
    })

    watchUpload(xhr.upload, onProgress)
    xhr.onreadystatechange = () => {
      if (xhr.readyState < xhr.HEADERS_RECEIVED || !xhr.status) return
      xhr.onreadystatechange = null
      resolve(toResponse(xhr, request, body))
    }
    // The bytes come only at the end. An empty chunk tells `idleTimeout` that they are on their way.
    xhr.onprogress = () => content?.desiredSize === 1 && content.enqueue(new Uint8Array())
    xhr.onload = () => {
      content?.enqueue(new Uint8Array(xhr.response))
      content?.close()
    }
    xhr.onerror = xhr.onabort = () => {
      const error = signal?.aborted ? signal.reason : new TypeError('XMLHttpRequest failed')
      reject(error)
      content?.error(error)
    }
    xhr.onloadend = () => signal?.removeEventListener('abort', abort)

    // A worker that answered this request would take its progress events away.
    xhr.open(request.method, withoutFragment(request.url) + UPLOAD_MARK)
    xhr.responseType = 'arraybuffer'
    xhr.withCredentials = init.credentials === 'include'
    for (const [name, value] of new Headers(init.headers)) xhr.setRequestHeader(name, value)
    signal?.addEventListener('abort', abort)
    xhr.send(init.body as XMLHttpRequestBodyInit)
  })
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
