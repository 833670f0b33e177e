// Small requests of the worker's own, for what a page's request does not tell it.
import { isForeign } from '../routing/request-kinds.js'

export interface OwnScript {
  readonly status: number
  readonly headers: Headers
  readonly text: string
}

/** Asks the host for this worker's script, which as a rule costs a 304. Undefined if the host is out of reach. */
export async function fetchOwnScript(timeout: number): Promise<OwnScript | undefined> {
  try {
    const signal = AbortSignal.timeout(timeout)
    const response = await fetch(location.href, { cache: 'no-cache', redirect: 'manual', signal })
    const { status, headers } = response
    return status ? { status, headers, text: await response.text() } : undefined
  } catch {
    return undefined
  }
}

/** Whether the host of a request answers anything at all. */
export async function isReachable(request: Request, timeout: number): Promise<boolean> {
  if (!isForeign(request)) return (await fetchOwnScript(timeout)) !== undefined
  const signal = AbortSignal.timeout(timeout)
  return fetch(request.url, {
    method: 'HEAD',
    mode: 'no-cors',
    credentials: 'omit',
    cache: 'no-store',
    signal,
  }).then(
    () => true,
    () => false,
  )
}
