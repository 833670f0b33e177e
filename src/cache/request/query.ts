// A QUERY, or a POST that says `safe`, is stored by its body, under a key of its own. Whatever drops its URL must drop
// it too, in any store and from any release. So that key is made with a random id, the anchor, which lies in the
// URL's own entry: once that is gone, nothing leads to the URL's queries. A user for whom that entry has no room
// gets a key in the same way.
import { isBlob, isBytes } from '../../client/index.js'
import { sha, toByteString } from '../../runtime/bytes.js'
import { tagOf } from '../../runtime/check.js'
import { randomId } from '../../runtime/random.js'
import { setRecent } from '../../runtime/recent-map.js'
import { abortable } from '../../runtime/signals.js'
import { putVariant } from '../save/update-entry.js'
import { recordVariant, type Variant } from '../store/index.js'
import { type CacheRequest, inBackground, type ToQuery } from './cache-request.js'
import { digest } from './digest.js'

const KIND = 'queries'
const MAX_BODY_BYTES = 2 ** 20
const DESCRIBING_FIELDS = ['content-type', 'content-encoding', 'content-language']

interface Anchor {
  readonly id: string
  /** The queries that were asked up to this time must be validated: a write to the URL got no answer. */
  readonly doubtedAt: number
}

export function createQueries(): ToQuery {
  const made = new Map<string, { readonly id: string; readonly at: number }>()

  async function makeAnchor(request: CacheRequest): Promise<Anchor> {
    const { call, store, log, key, startedAt, onStoreError } = request
    const labels = await abortable(Promise.resolve(store.begin(key, onStoreError)), call.signal)
    // Queries that start together share one.
    const latest = made.get(key)
    if (latest && latest.at > startedAt) return { id: latest.id, doubtedAt: 0 }
    const id = randomId()
    setRecent(made, key, { id, at: log.now() })
    const anchor = { ...recordVariant(KIND, id, startedAt, lifetimeFor(request)), ...(labels && { labels }) }
    inBackground(request, putVariant(request, anchor, []))
    return { id, doubtedAt: 0 }
  }

  return async function toQuery(request) {
    const { call, store, key, user, onStoreError } = request
    const content = await describeBody(request)
    if (content === undefined) return 'only a body of text or bytes, of up to 1 MiB, can be part of a key'
    const stored = (await abortable(store.read(key, onStoreError), call.signal)).find(isAnchor)
    const { id, doubtedAt } = stored ? renewIfDue(request, stored) : await makeAnchor(request)
    return {
      ...request,
      key: `${key}#${await digest(JSON.stringify([id, content, user]))}`,
      query: { urlKey: key, doubtedAt },
    }
  }
}

function isAnchor({ selector }: Variant): boolean {
  return selector[0]?.[1] === KIND
}

/** A store with expiry must keep the anchor for as long as its queries. */
function lifetimeFor({ rule, settings }: CacheRequest): number {
  return Math.min(2 * ((rule?.ttl ?? 0) + settings.keepStale) + 3_600_000, Number.MAX_SAFE_INTEGER)
}

function renewIfDue(request: CacheRequest, stored: Variant): Anchor {
  const { store, log, key, onStoreError } = request
  const { statusText: id, bornAt, freshness, headers } = stored
  const doubtedAt = freshness.lifetime ? Number(headers[0]?.[1] ?? 0) : log.now()
  const lifetime = lifetimeFor(request)
  if (bornAt + freshness.lifetime < Date.now() + lifetime / 2) {
    const renewal: Partial<Variant> = {
      bornAt: Date.now(),
      freshness: { ...freshness, lifetime },
      headers: [['doubted-at', `${doubtedAt}`]],
    }
    // Only the anchor as it was read: one that a write has expired since must stay so.
    const renew = (variant: Variant): Variant => {
      const isAsRead = variant.statusText === id && variant.freshness.lifetime === freshness.lifetime
      return isAsRead ? { ...variant, ...renewal } : variant
    }
    inBackground(
      request,
      store.update(key, (variants) => variants.map(renew), onStoreError),
    )
  }
  return { id, doubtedAt }
}

/** The same text for calls that send the same query. A stream cannot be read twice, and a form has a random boundary. */
async function describeBody({
  call: { method, headers, body = '' },
}: CacheRequest): Promise<string | undefined> {
  const isText = typeof body === 'string' || tagOf(body) === 'URLSearchParams'
  if (!isText && !isBytes(body) && !(isBlob(body) && body.size <= MAX_BODY_BYTES)) return undefined
  const content = new Response(body as BodyInit)
  const bytes = new Uint8Array(await content.arrayBuffer())
  if (bytes.length > MAX_BODY_BYTES) return undefined
  const fields = DESCRIBING_FIELDS.map((name) => headers.get(name) ?? content.headers.get(name))
  return JSON.stringify([method, fields, toByteString(crypto.subtle ? await sha(bytes) : bytes)])
}
