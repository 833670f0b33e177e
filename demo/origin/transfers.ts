import { createHash } from 'node:crypto'
import { createRequire } from 'node:module'
import type { Readable, Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as delay } from 'node:timers/promises'
import { type Route, sendJson } from './route.js'

const busboy: (options: object) => Writable = createRequire(import.meta.url)('busboy')

export const takeUpload: Route = async (request, response) => {
  const parts: string[] = []
  const parser = busboy({ headers: request.headers, defParamCharset: 'utf8' })
  parser.on('field', (name: string, _value: string, { mimeType }: { mimeType: string }) =>
    parts.push(`${name} (${mimeType})`),
  )
  parser.on('file', (_name: string, file: Readable, { filename }: { filename: string }) => {
    const place = parts.push(filename) - 1
    let size = 0
    file.on('data', (chunk: Buffer) => {
      size += chunk.length
    })
    file.on('end', () => {
      parts[place] += ` (${size.toLocaleString('en')} bytes)`
    })
    // The pipeline below reports it.
    file.on('error', () => {})
  })
  // Loopback is too quick to show a progress bar.
  async function* slowly(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) yield await delay(4, chunk)
  }
  await pipeline(request, slowly, parser)
  sendJson(response, `The server read ${parts.join(' and ')}.`)
}

const ARCHIVE = Buffer.from(Uint32Array.from({ length: 2 ** 20 }, (_, index) => index).buffer)
const ARCHIVE_HASH = createHash('sha256').update(ARCHIVE).digest('hex')
const CHUNK = 2 ** 16
const BYTES_BEFORE_CUT = 24 * CHUNK

/** Honours Range, and drops every connection after 1.5 MiB. */
export const sendArchive: Route = async (request, response) => {
  const etag = `"${ARCHIVE_HASH}"`
  const range = request.headers['if-range'] === etag && /^bytes=(\d+)-/.exec(request.headers.range ?? '')
  const start = range ? Math.min(Number(range[1]), ARCHIVE.length - 1) : 0
  response.writeHead(range ? 206 : 200, {
    etag,
    'accept-ranges': 'bytes',
    'cache-control': 'no-store',
    'content-type': 'application/octet-stream',
    'content-length': ARCHIVE.length - start,
    ...(range && { 'content-range': `bytes ${start}-${ARCHIVE.length - 1}/${ARCHIVE.length}` }),
  })
  for (let offset = start; offset < ARCHIVE.length; offset += CHUNK) {
    if (response.destroyed || offset - start >= BYTES_BEFORE_CUT) return response.destroy()
    response.write(ARCHIVE.subarray(offset, offset + CHUNK))
    await delay(30)
  }
  return response.end()
}
