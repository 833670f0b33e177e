import { type Call, discard, withBody } from '../../src/client/index.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { remainderOf } from '../../src/interceptors/resume/range.js'
import { withResumingBody } from '../../src/interceptors/resume/resuming-body.js'
import { type Intercepted, toCall } from '../intercepted.js'

const MAX_RESTARTS = 5

/** The bytes that have gone by. */
interface Progress {
  length: number
  /** FNV-1a */
  checksum: number
}

type Reader = ReadableStreamDefaultReader<Uint8Array>

/** Whether a browser saves this answer to a navigation as a file, and shows no page. */
export function isDownload(headers: Headers): boolean {
  if (/^\s*attachment/i.test(headers.get('content-disposition') ?? '')) return true
  const type = mediaTypeOf(headers)
  if (/^text\/(csv|tab-separated-values|calendar|(x-)?vcard|rtf)$/.test(type)) return true
  return type.startsWith('application/') && !/(json|xml|pdf|javascript)$/.test(type)
}

/** A browser resumes only a download that it requested itself, and nothing told this one from a page beforehand. */
export async function resumeIfDownload(intercepted: Intercepted, response: Response): Promise<Response> {
  if (!response.ok || !isDownload(response.headers)) return response
  const call: Call = toCall(intercepted)
  const { referrer, referrerPolicy } = intercepted.request
  const send = ({ url, headers, signal }: Call): Promise<Response> =>
    fetch(url, { headers, signal, cache: 'no-store', referrer, referrerPolicy })
  const remainder = remainderOf(response, false)
  const canResume = call.method === 'GET' && response.body && typeof remainder !== 'string'
  const resuming = canResume ? withResumingBody({ call, next: send, response, remainder }) : response
  const body = resuming.body && restartingBody(resuming.body, () => send(call))
  return body ? withBody(resuming, body) : resuming
}

function noProgress(): Progress {
  return { length: 0, checksum: 0x811c9dc5 }
}

function advance(progress: Progress, bytes: Uint8Array): void {
  let { checksum } = progress
  for (const byte of bytes) checksum = Math.imul(checksum ^ byte, 0x01000193)
  progress.checksum = checksum
  progress.length += bytes.length
}

/**
 * A browser starts a cut download again where it cannot resume. What a worker has passed on cannot be taken back, so
 * it asks again, checks that the file begins as it did, and goes on from there.
 */
function restartingBody(body: ReadableStream, requestAgain: () => Promise<Response>): ReadableStream {
  const delivered = noProgress()
  let reader: Reader = body.getReader()
  let restarts = 0

  async function read(): Promise<Uint8Array | undefined> {
    try {
      return (await reader.read()).value
    } catch (cut) {
      return restart(cut)
    }
  }

  async function restart(cut: unknown): Promise<Uint8Array> {
    while (restarts++ < MAX_RESTARTS) {
      const response = await requestAgain()
      if (response.status !== 200 || !response.body) {
        discard(response)
        break
      }
      reader = response.body.getReader()
      const rest = await skip(reader, delivered).catch(() => 'cut' as const)
      if (rest === 'changed') break
      if (rest !== 'cut') return rest
    }
    reader.cancel().catch(() => {})
    throw cut
  }

  return new ReadableStream({
    async pull(controller) {
      const chunk = await read()
      if (!chunk) return controller.close()
      advance(delivered, chunk)
      controller.enqueue(chunk)
    },
    cancel: (reason) => reader.cancel(reason),
  })
}

/** Reads past what was delivered, and gives what is left of the last chunk. */
async function skip(reader: Reader, delivered: Progress): Promise<Uint8Array | 'changed'> {
  const skipped = noProgress()
  let rest: Uint8Array = new Uint8Array()
  while (skipped.length < delivered.length) {
    const { value } = await reader.read()
    if (!value) return 'changed'
    const wanted = delivered.length - skipped.length
    advance(skipped, value.subarray(0, wanted))
    rest = value.subarray(wanted)
  }
  return skipped.checksum === delivered.checksum ? rest : 'changed'
}
