import { isFirefox } from '../../src/runtime/detect.js'

/**
 * - `busy`: the worker's requests hold all but one of the six connections of an HTTP/1.1 host that has gone quiet.
 * - `stalled`: as many, and several of them have waited so long that their page may have given them up.
 */
export type HostLoad = 'free' | 'busy' | 'stalled'

/** The worker's requests that wait for their headers. It only counts them: the queue is the browser's. */
export interface Connections {
  /** Returns what says that the request has its headers, or has failed. */
  occupy(url: string): () => void
  loadOf(url: string): HostLoad
  isAnyWaiting(): boolean
  /** Whether a request for this URL has waited so long that its page may have given it up. */
  isStalled(url: string): boolean
}

interface Waiting {
  readonly url: string
  readonly since: number
}

const STALL_TIME = 150
const MOST_AT_A_HOST = 5

const hasStalled = ({ since }: Waiting): boolean => Date.now() - since > STALL_TIME

export function createConnections(): Connections {
  const waiting = new Set<Waiting>()
  const lastAnswers = new Map<string, number>()

  return {
    occupy(url) {
      const request = { url, since: Date.now() }
      waiting.add(request)
      return () => {
        waiting.delete(request)
        lastAnswers.set(new URL(url).origin, Date.now())
      }
    },
    loadOf(url) {
      if (waiting.size < MOST_AT_A_HOST) return 'free'
      const { origin } = new URL(url)
      const atHost = [...waiting].filter((request) => request.url.startsWith(`${origin}/`))
      if (atHost.length < MOST_AT_A_HOST) return 'free'
      const protocol = protocolOf(origin)
      if (atHost.filter(hasStalled).length > 1 && !/^h[23]/.test(protocol)) return 'stalled'
      // In Firefox the worker must queue nothing: a later write that the page sends itself would go first.
      const isQuiet = isFirefox() || Date.now() - (lastAnswers.get(origin) ?? 0) > STALL_TIME
      return isQuiet && protocol.startsWith('http/1') ? 'busy' : 'free'
    },
    isAnyWaiting: () => waiting.size > 0,
    isStalled: (url) => [...waiting].some((request) => request.url === url && hasStalled(request)),
  }
}

/** Empty until the host has answered, and for another origin that hides its timing. */
function protocolOf(origin: string): string {
  if (origin.startsWith('http:')) return 'http/1.1'
  const earlier = performance.getEntriesByType('resource') as PerformanceResourceTiming[]
  const isOfHost = ({ name }: PerformanceEntry): boolean => name.startsWith(`${origin}/`)
  return earlier.find((entry) => isOfHost(entry) && entry.nextHopProtocol)?.nextHopProtocol ?? ''
}
