import type { Defaults, FetchInput, RequestOptions } from '../../client/index.js'
import { withoutFragment } from '../../http/url.js'
import { check } from '../../runtime/check.js'
import { errorName, isObject } from '../../runtime/guards.js'
import { randomId } from '../../runtime/random.js'
import type { Settings } from '../options.js'
import { FORMAT_VERSION, keyOf, type StoredBody, type StoredWrite } from '../queue/format.js'
import { KEY_HEADER } from '../queue/verdict.js'
import { insertWrite } from '../queue/writes.js'
import { sizeOf } from './body.js'
import { buildOwnCall } from './build-call.js'
import { checkWrite } from './check-write.js'

export interface NewWrite {
  readonly write: Omit<StoredWrite, 'position'>
  readonly body: StoredBody | undefined
}

export async function prepareWrite(
  settings: Settings,
  defaults: Defaults,
  input: FetchInput,
  init: RequestOptions,
): Promise<NewWrite> {
  check(typeof input === 'string' || isObject(input), "a write's URL", 'text, a URL or a Request')
  check(isObject(init), "a write's options", 'an object')
  check(!init.signal, "a write's signal", 'left out: remove(id) takes a write back')
  const built = await buildOwnCall(defaults, input, init)
  checkWrite(built, settings.notCredentials)
  const { call, body, options, hasDefaultType } = built
  const id = randomId()
  if (settings.idempotencyKey && !call.headers.has(KEY_HEADER))
    call.headers.set(KEY_HEADER, makeKey(settings, id))
  const removed = (call.removedHeaders ?? []).map((name) => [name, null])
  const write = {
    version: FORMAT_VERSION,
    id,
    queue: keyOf(settings.queue),
    addedAt: Date.now(),
    url: withoutFragment(call.url),
    method: call.method,
    headers: Object.fromEntries([...call.headers, ...removed]),
    hasDefaultType,
    // No release's worker sends a write with an option that it does not know, even if a tab with no judge permits it.
    options: settings.judge ? { ...options, needsJudge: true } : options,
    bodyBytes: sizeOf(body),
    attempts: 0,
  }
  return { write, body }
}

/** A key from the app's function, if it gave one, or else `id`. */
export function makeKey({ idempotencyKey }: Settings, id: string): string {
  const key = typeof idempotencyKey === 'function' ? idempotencyKey() : id
  check(typeof key === 'string' && key !== '', 'what outbox idempotencyKey returns', 'text')
  return key
}

export async function storeWrite({ write, body }: NewWrite): Promise<void> {
  try {
    await insertWrite(write, body)
  } catch (error) {
    if (!(body instanceof Blob) || errorName(error) === 'QuotaExceededError') throw error
    // Safari's private mode refuses Blobs.
    await insertWrite(write, await body.arrayBuffer())
  }
}
