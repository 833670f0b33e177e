import { discard } from '../../src/client/index.js'
import { mayBePersonalFile } from '../../src/http/personal.js'
import { neededFiles } from '../../src/protocol/needed-files.js'
import type { StoreOrder } from '../../src/protocol/pages.js'
import { toCall } from '../intercepted.js'
import type { WorkerCache } from '../worker-cache.js'
import { hasFile, hasItsFiles, readStored } from './stored-files.js'

const AS_NAVIGATION = { mode: 'navigate', destination: 'document' } as const

/** Whether a navigation would get a stored page if the network were down. */
export async function opensOffline(
  worker: WorkerCache,
  url: string,
  event: ExtendableEvent,
): Promise<boolean> {
  const asked = { request: new Request(url), event }
  const page = await readStored(worker, toCall(asked, AS_NAVIGATION))
  return page !== undefined && hasItsFiles(worker, asked, page)
}

/** Stores what a tab has loaded past the worker. Rejects if it cannot be had, or may be another user's. */
export async function storeForTab(
  worker: WorkerCache,
  { url, destination, cache, loadedAt }: StoreOrder,
  event: ExtendableEvent,
): Promise<string[] | undefined> {
  const { store, rules } = worker
  await store.load()
  const isPage = destination === 'document'
  const headers = { accept: isPage ? 'text/html' : '*/*' }
  const request = new Request(url, { headers, cache, mode: 'same-origin', redirect: 'manual' })
  const mayBeDropped = store.marks.distrust(worker.keyOf(url)) || loadedAt < store.groupDroppedAt()
  const isUnwanted = cache === 'no-store' ? !rules.find(url) : cache !== 'reload' && mayBeDropped
  if (isUnwanted || !worker.isIncluded(url)) return undefined
  if (!isPage && (await hasFile(worker, { request, event }))) return []

  const call = toCall({ request, event }, { cache: 'reload', destination, ...(isPage && AS_NAVIGATION) })
  const response = await worker.cache(call, async () => {
    const answer = await fetch(request)
    // Nothing shows whether a script's `fetch` had a token.
    const mayBeAnothers = !destination || loadedAt < store.user.changedAt()
    if (answer.ok && !(mayBeAnothers && mayBePersonalFile(answer.headers))) return answer
    discard(answer)
    throw new Error('it is not to be stored')
  })
  if (response.headers.get('cache-status')?.includes('; stored'))
    return neededFiles(await response.text(), response.headers, url)
  discard(response)
  return undefined
}
