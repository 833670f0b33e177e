// Downloads the files of one `keep`, a few at a time, and counts their bytes.
import { redactUrl, redactUrlsIn } from '../../http/url.js'
import { errorMessage, errorName } from '../../runtime/check.js'
import { joinSignals } from '../../runtime/signals.js'
import { type Downloaded, download } from './download.js'
import type { Shelf } from './shelf.js'

export interface KeepOptions {
  /** In bytes. `total` is an estimate until every file's length is known, and undefined while none is. */
  onProgress?:
    | ((progress: { readonly loaded: number; readonly total: number | undefined }) => void)
    | undefined
  /** Cancels the downloads. Nothing of them is kept. */
  signal?: AbortSignal | undefined
}

export interface NewFile extends Downloaded {
  readonly url: string
  readonly id: string
}

/** Of the six connections to an HTTP/1.1 host, the app keeps three. */
const AT_ONCE = 3

/** Settles only once nothing is being written any more. The first failure ends the other downloads. */
export async function downloadAll(
  urls: readonly string[],
  shelf: Shelf,
  newId: () => string,
  options: KeepOptions,
): Promise<NewFile[]> {
  const failure = new AbortController()
  const signal = joinSignals(options.signal, failure.signal)
  const meter = createMeter(urls.length, options.onProgress)
  const files: NewFile[] = []
  const waiting = urls.entries()

  async function takeTurns(): Promise<void> {
    for (const [position, url] of waiting) {
      const id = newId()
      const onLength = (bytes: number): void => meter.setLength(id, bytes)
      const putPiece = (index: number, piece: Response): Promise<void> => shelf.putPiece(id, index, piece)
      try {
        const file = await download(url, { signal, putPiece, onLength, onBytes: meter.add })
        files[position] = { ...file, url, id }
        onLength(file.bytes)
      } catch (cause) {
        return failure.abort(keepError(redactUrl(url), cause))
      }
    }
  }

  await Promise.all(Array.from({ length: AT_ONCE }, takeTurns))
  signal.throwIfAborted()
  return files
}

/** A full quota keeps its name, by which an app tells it from a failed download. */
export function keepError(what: string, cause: unknown): Error {
  const name = errorName(cause)
  const isFull = name === 'QuotaExceededError'
  const why = isFull ? "the site's storage quota is used up" : redactUrlsIn(errorMessage(cause))
  return Object.assign(new Error(`fetchcoil: could not keep ${what}: ${why}`, { cause }), isFull && { name })
}

interface Meter {
  add(bytes: number): void
  setLength(id: string, bytes: number): void
}

function createMeter(count: number, listener: KeepOptions['onProgress']): Meter {
  const lengths = new Map<string, number>()
  let known = 0
  let loaded = 0

  function report(): void {
    const total = lengths.size > 0 ? Math.max(Math.round((known * count) / lengths.size), loaded) : undefined
    try {
      listener?.({ loaded, total })
    } catch (error) {
      reportError(error)
    }
  }

  return {
    add(bytes) {
      loaded += bytes
      report()
    },
    setLength(id, bytes) {
      if (lengths.get(id) === bytes) return
      known += bytes - (lengths.get(id) ?? 0)
      lengths.set(id, bytes)
      report()
    },
  }
}
