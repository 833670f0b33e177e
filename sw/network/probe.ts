// Small requests of the worker's own, for what a page's request does not tell it.
import { findBuildId } from '../../src/protocol/manifest.js'
import { isForeign } from '../routing/request-kinds.js'

const TIMEOUT = 3000
const probes = new Map<string, Promise<boolean>>()

export interface OwnScript {
  readonly status: number
  readonly headers: Headers
  readonly text: string
}

/** Asks the host for this worker's script, which as a rule costs a 304. Undefined if the host is out of reach. */
export async function fetchOwnScript(timeout: number = TIMEOUT): Promise<OwnScript | undefined> {
  try {
    const signal = AbortSignal.timeout(timeout)
    const response = await fetch(location.href, { cache: 'no-cache', redirect: 'manual', signal })
    const { status, headers } = response
    return status ? { status, headers, text: await response.text() } : undefined
  } catch {
    return undefined
  }
}

/** Whether the host of a request answers anything at all. A burst of requests shares one probe. */
export function isReachable(request: Request, timeout: number = TIMEOUT): Promise<boolean> {
  const { origin } = new URL(request.url)
  const probing = probes.get(origin) ?? probe(request, timeout).finally(() => probes.delete(origin))
  probes.set(origin, probing)
  return probing
}

async function probe(request: Request, timeout: number): Promise<boolean> {
  if (!isForeign(request)) return (await fetchOwnScript(timeout)) !== undefined
  const init: RequestInit = { method: 'HEAD', mode: 'no-cors', credentials: 'omit', cache: 'no-store' }
  return fetch(request.url, { ...init, signal: AbortSignal.timeout(timeout) }).then(Boolean, () => false)
}

export interface HostState {
  /** The id of the build that the host serves now. Empty if that has no precache. */
  readonly build: string
  /** Now, by the host's clock. */
  readonly date: string
}

/** Undefined if the host is out of reach, or fails. */
export async function askHost(): Promise<HostState | undefined> {
  const script = await fetchOwnScript()
  if (script?.status !== 200) return undefined
  return { build: findBuildId(script.text) ?? '', date: script.headers.get('date') ?? '' }
}
