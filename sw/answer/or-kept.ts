// Online, the server answers for a kept URL as for any other. The kept file stands in when it cannot.
import { isMedia } from '../routing/request-kinds.js'
import type { WorkerCache } from '../worker-cache.js'
import { isOverdue } from './slow-host.js'

export async function orKept(
  { kept, options }: WorkerCache,
  request: Request,
  answerAsUsual: () => Promise<Response>,
): Promise<Response> {
  // A player must get all its ranges from one version, and the user has paid for these bytes once.
  const media = isMedia(request) && (await kept.read(request))
  if (media) return media

  const answering = answerAsUsual()
  const given = answering.catch(() => Response.error())
  // Only an answer goes ahead of the list. A hand-over waits, so that its second event is decided by it.
  await Promise.race([kept.loaded(), given.then(({ ok }) => (ok ? undefined : kept.loaded()))])
  const isLost =
    kept.has(request) && ((await isOverdue(given, options.networkTimeout)) || (await given).type === 'error')
  return (isLost && (await kept.read(request))) || answering
}
