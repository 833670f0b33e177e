// Keeps the last copy of a file that the host may change at any time.
import { discard } from '../../src/client/index.js'
import { parseCacheControl } from '../../src/http/cache-control.js'
import { digestOf } from '../../src/protocol/manifest.js'
import type { StoredFile } from './build.js'
import { download, mayBeEdited } from './download.js'
import { extend } from './extend.js'
import { toStored, unverifiedDigestOf } from './headers.js'
import type { Site } from './site.js'

/** Gives the host's answer as it is. Even one that comes too late for the page renews the copy. */
export function keepLiveCopy(
  site: Site,
  event: FetchEvent,
  file: StoredFile,
  asking: Promise<Response>,
): Promise<Response> {
  return asking.then((response) => {
    const isWhole = response.status === 200 && event.request.method === 'GET'
    if (isWhole)
      extend(
        event,
        renew(site, event, file, response.clone()).catch(() => {}),
      )
    return response
  })
}

async function renew(site: Site, event: FetchEvent, file: StoredFile, response: Response): Promise<void> {
  const { builds } = site
  const body = await response.arrayBuffer()
  const [digest, last] = await Promise.all([digestOf(body), builds.read(file, event)])
  discard(last)
  if (!last || digest === (unverifiedDigestOf(last) ?? file.digest)) return
  // The copy is everybody's, so an answer that may be one user's is fetched again as an install would.
  if (file.page || (await site.hasUsers()) || mayBeTailored(event.request, response)) {
    await builds.replace(file, await download(file, { known: [...builds.own.files.values()] }))
  } else if (mayBeEdited(file, response.headers, body)) {
    await builds.replace(file, toStored(file, response.headers, body, digest))
  }
}

function mayBeTailored(request: Request, { headers }: Response): boolean {
  if (request.headers.has('authorization') || new URL(request.url).search !== '') return true
  return (
    parseCacheControl(headers.get('cache-control')).has('private') ||
    /cookie|\*/i.test(headers.get('vary') ?? '')
  )
}
