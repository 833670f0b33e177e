// Reads what pages have kept for offline.
import { formatContentRange, parseRange } from '../../src/http/range.js'
import {
  isVisibleTo,
  type Keeper,
  type KeptRecord,
  PIECE_BYTES,
  pieceKey,
  readKept,
  readRecords,
} from '../../src/protocol/kept.js'
import type { User } from './user.js'

declare const self: ServiceWorkerGlobalScope

export interface KeptFiles {
  /** Reads the list anew, and says whose files are served. */
  reload(): Promise<Keeper>
  /** Whether some user has kept what a request asks for. `undefined` until the list has been read. */
  has(request: Request): boolean | undefined
  loaded(): Promise<void>
  /** The file that the present user has under `url`, or the request's range of it. */
  read(request: Request, url?: string): Promise<Response | undefined>
}

export function openKeptFiles(user: User, keyOf: (url: string) => string): KeptFiles {
  const { scope } = self.registration
  let records: readonly KeptRecord[] = []
  let keys: Set<string> | undefined
  let loading: Promise<void>

  async function load(): Promise<void> {
    await loading
    records = await readRecords(scope).catch(() => [])
    keys = new Set(records.map(({ url }) => keyOf(url)))
  }

  async function findKeeper(): Promise<Keeper> {
    await user.load()
    const changedAt = user.changedAt()
    return { user: changedAt === 0 ? null : user.digest(), changedAt }
  }

  function has(request: Request, url: string = request.url): boolean | undefined {
    // With `no-store` an app checks its connection, and `keep` downloads.
    return request.method === 'GET' && request.cache !== 'no-store' && keys?.has(keyOf(url))
  }

  async function read(request: Request, url: string = request.url): Promise<Response | undefined> {
    await loading
    if (!has(request, url)) return undefined
    const keeper = await findKeeper().catch(() => undefined)
    const record = records.findLast(
      (each) => keyOf(each.url) === keyOf(url) && isVisibleTo(keeper?.user, each),
    )
    const first = record && (await readKept(scope, pieceKey(scope, record.id, 0)))
    return first && respond(scope, record, new Headers(first.headers), request.headers.get('range'))
  }

  loading = load()
  return {
    has,
    read,
    loaded: () => loading,
    reload() {
      loading = load()
      return loading.then(findKeeper)
    },
  }
}

function respond(scope: string, { id, bytes }: KeptRecord, headers: Headers, asked: string | null): Response {
  const range = parseRange(asked ?? '', bytes)
  let { start = 0, end = bytes } = range ?? {}
  headers.set('content-length', `${end - start}`)
  if (range) headers.set('content-range', formatContentRange(range))
  const status = range ? (start < end ? 206 : 416) : 200

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    if (start >= end) return controller.close()
    const index = Math.floor(start / PIECE_BYTES)
    const offset = index * PIECE_BYTES
    // If the file was released meanwhile, this throws, and the body fails.
    const piece = (await readKept(scope, pieceKey(scope, id, index))) as Response
    controller.enqueue(new Uint8Array(await piece.arrayBuffer()).subarray(start - offset, end - offset))
    start = offset + PIECE_BYTES
  }

  return new Response(new ReadableStream({ pull }), { status, headers })
}
