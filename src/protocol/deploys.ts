/** What a precache and its pages tell each other. A site's own `message` listeners never see it. */
export type DeployMessage =
  /** From a worker that waits to download. Each page answers with its `progress`. */
  | { readonly type: 'installing' }
  | { readonly type: 'progress'; readonly page: string; readonly hasLoaded: boolean }
  | ({ readonly type: 'storing' } & BuildProgress)
  /** A build is stored whole, and a request that does not end keeps its worker from taking over. */
  | { readonly type: 'waiting'; readonly build: string }
  /** A build has taken over, or has been removed. */
  | { readonly type: 'changed' }
  | { readonly type: 'failed'; readonly message: string }

/** In bytes. What the build shares with an earlier one counts as loaded. */
export interface BuildProgress {
  readonly loaded: number
  readonly total: number
}

export function openDeployChannel(scope: string): BroadcastChannel {
  return new BroadcastChannel(`fetchcoil:deploy:${scope}`)
}

/** A page asks how its build stands. The answer is a `BuildStatus`, or nothing from a worker with no precache. */
export interface BuildQuery {
  readonly fetchcoil: 'build'
  /** Whether the page came through the worker, which a hard reload does not. */
  readonly wasControlled: boolean
  /** What it was told before. The worker forgets a page that lies in the back/forward cache. */
  readonly build?: string | undefined
  /** Asks for `worksOffline`, which waits until what the browser has evicted is fetched again. */
  readonly checksFiles?: boolean | undefined
}

/** A page of a replaced build says that it is going. Firefox would list it for a while longer. */
export interface Departure {
  readonly fetchcoil: 'leave'
}

export interface BuildStatus {
  /** The id of the page's own build. */
  readonly build: string
  /** The id of the build that a reload would give, if that is stored whole and is not the page's. */
  readonly deployed?: string | undefined
  /** Set if the page's build is on the host, and not stored yet. */
  readonly isUnstored?: boolean | undefined
  /** The worker of 0.2.0 leaves this out. */
  readonly worksOffline?: boolean | undefined
}
