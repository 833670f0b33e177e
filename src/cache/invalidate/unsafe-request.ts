import { parseGroups } from '../../http/cache-groups.js'
import { isWorkerd } from '../../runtime/detect.js'
import { NO_WAITERS } from '../collapse/collapse.js'
import { type Answer, send } from '../forward/send.js'
import { instructionsOf } from '../policy/freshness.js'
import { invalidatedUrls, representsTarget } from '../policy/invalidation.js'
import { type CacheRequest, inBackground, runCallback, waitUntilOf } from '../request/cache-request.js'
import { keyOf } from '../request/key.js'
import type { Result } from '../respond/result.js'
import { doubtGroups } from '../rules/doubts.js'
import { storeResponse } from '../save/save.js'
import { expireVariants } from '../save/update-entry.js'
import { rootOfUrl } from '../store/membership.js'
import type { Scope } from './scope.js'

/** RFC 9111 §4.4: passes an unsafe request on, and invalidates what it may have changed. */
export async function forwardUnsafe(request: CacheRequest): Promise<Result> {
  const { call, key, log, invalidator, settings, onStoreError } = request
  const unseenFor = settings.host?.unseenFor(call)
  if (unseenFor) inBackground(request, doubtGroups(request, unseenFor))
  const answer = await send(request).catch((error) => {
    // The origin may have acted all the same.
    expireVariants(request)
    // A store that processes share has only one way to tell them all.
    const dropGroups = (): Promise<unknown> =>
      Promise.all(
        ruledGroups(request).map((group) => invalidator.invalidateWritten(group, group, onStoreError)),
      )
    inBackground(request, settings.store.coordination ? dropGroups() : doubtGroups(request))
    throw error
  })
  const { response } = answer
  const changed = await changedBy(request, response)
  // After another write in the meantime, there is no telling which of the two came last.
  const isLatest = log.isUntouched(key, request.startedAt, {
    headers: [...response.headers],
    root: rootOfUrl(request.url),
  })
  const removals = Promise.all(
    changed.map(([scope, keys]) => invalidator.invalidateWritten(scope, keys, onStoreError)),
  )
  const startedAt = log.now()
  if (mayRemoveLater(request)) inBackground(request, removals)
  else await removals

  const outcome = 'unacceptable'
  if (isLatest && mayAnswerGets(request, answer)) {
    return {
      ...(await storeResponse({ ...request, startedAt }, answer, [], NO_WAITERS)),
      outcome,
      byMethod: true,
    }
  }
  return { response, outcome, stored: false, reason: `the method is ${call.method}`, byMethod: true }
}

/** Each URL in the request's own partition, and each group of RFC 9875 §3 in all of them. */
async function changedBy(request: CacheRequest, response: Response): Promise<[scope: Scope, keys: Scope][]> {
  const { settings, url, partition } = request
  const changed: [Scope, Scope][] = []
  for (const other of invalidatedUrls(url, response)) {
    // The origin has acted, so the caller gets its answer even if `key` throws on a URL that this names.
    await runCallback(request, 'key', async () => {
      changed.push([other, (await keyOf(settings, other)) + partition])
    })
  }
  // After a redirect the field is that of the origin that answered last.
  const prefix = rootOfUrl(response.redirected ? response.url : url)
  for (const group of new Set(parseGroups(response.headers.get('cache-group-invalidation')))) {
    const members = { prefix, group }
    changed.push([members, members])
  }
  // After a 5xx the write may have been made, and a redirect was the answer to the write itself.
  const isRefused = response.status >= 400 && response.status < 500 && !response.redirected
  if (!isRefused) for (const members of ruledGroups(request)) changed.push([members, members])
  return changed
}

function ruledGroups({ rule }: CacheRequest): Scope[] {
  return [...new Set(rule?.invalidates)].map((group) => ({ prefix: '', group }))
}

/** A store that spaces its writes would hold the response up. Without `waitUntil`, workerd would drop the removal. */
function mayRemoveLater(request: CacheRequest): boolean {
  return request.settings.pacer !== undefined && (!isWorkerd() || waitUntilOf(request) !== undefined)
}

/** RFC 9110 §9.3.3 */
function mayAnswerGets(request: CacheRequest, { response, receivedAt }: Answer): boolean {
  const { call, url, mode, directives, settings } = request
  if (call.method !== 'POST' || mode === 'no-store' || directives.has('no-store')) return false
  const { lifetime = 0 } = instructionsOf(response.headers, settings, receivedAt)
  return lifetime > 0 && representsTarget(url, response)
}
