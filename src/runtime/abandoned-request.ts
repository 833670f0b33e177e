/** A request that a page has given up. A service worker learns of that only by being told. */
export interface AbandonedRequest {
  readonly fetchcoil: 'abandon'
  /** A client, or the page's watch on every `fetch`, which does not see the method. */
  readonly reporter: 'client' | 'page'
  readonly url: string
  readonly method?: string
  /** In epoch milliseconds. */
  readonly startedAt: number
  readonly endedAt: number
  readonly hadHeaders?: boolean
}

/** The page's workers, or undefined. A sandboxed frame throws at the mere question. */
export function findContainer(): ServiceWorkerContainer | undefined {
  try {
    return navigator.serviceWorker
  } catch {
    return undefined
  }
}

/** Has the cache worker, if there is one, end the request that it makes for a client's aborted attempt. */
export function reportAbandoned(url: string, method: string, startedAt: number): void {
  const report: AbandonedRequest = {
    fetchcoil: 'abandon',
    reporter: 'client',
    url,
    method,
    startedAt,
    endedAt: Date.now(),
  }
  findContainer()?.controller?.postMessage(report)
}
