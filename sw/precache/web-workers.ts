// A web worker runs under the headers of its script, and no install can tell which scripts those are.
import { mediaTypeOf } from '../../src/http/media-type.js'
import { within } from '../../src/runtime/timers.js'
import { type Build, findPage, type StoredFile } from './build.js'
import { EMBEDDER_POLICY, haveSamePolicies, withPolicies } from './headers.js'
import type { Site } from './site.js'

declare const self: ServiceWorkerGlobalScope

/** The modules that it imports have the same destination, and another mode. */
export function startsWebWorker({ destination, mode }: Request): boolean {
  return (destination === 'worker' || destination === 'sharedworker') && mode === 'same-origin'
}

/** The stored script under the host's policies of today, or else under one that lets its page start it. */
export async function answerWebWorker(
  { builds, tabs, timeout }: Site,
  event: FetchEvent,
  file: StoredFile,
  stored: Response,
): Promise<Response> {
  const [tab, [, ...older]] = await Promise.all([tabs.find(event.clientId), builds.list()])
  const replaced = older.find(({ id }) => id === tab?.build)
  const today = replaced ? undefined : await within(askForHeaders(file), timeout)
  if (today && haveSamePolicies(today, stored.headers)) return stored
  if (today) {
    const renewed = withPolicies(stored, today)
    event.waitUntil(builds.replace(file, renewed.clone()))
    return renewed
  }
  const page = await findPageOf(replaced ?? builds.own, event.clientId)
  const { headers } = (page && (await builds.read(page, event))) ?? {}
  return headers?.has(EMBEDDER_POLICY) ? withPolicies(stored, headers, [EMBEDDER_POLICY]) : stored
}

async function askForHeaders({ url }: StoredFile): Promise<Headers | undefined> {
  const response = await fetch(url, { method: 'HEAD', cache: 'no-store' }).catch(() => undefined)
  return response?.ok && mediaTypeOf(response.headers) !== 'text/html' ? response.headers : undefined
}

/** A web worker that starts another has no page of its own, so any of the build's stands for it. */
async function findPageOf(build: Build, clientId: string): Promise<StoredFile | undefined> {
  const client = await self.clients.get(clientId)
  const own = client?.type === 'window' ? findPage(build, client.url) : undefined
  return own ?? [...build.files.values()].find(({ page }) => page)
}
