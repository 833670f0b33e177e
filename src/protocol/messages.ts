import type { Scope } from '../cache/host.js'
import type { AbandonedRequest } from '../runtime/abandoned-request.js'
import type { BuildQuery, Departure } from './deploys.js'
import type { KeptNotice } from './kept.js'
import type { StoreOrder } from './pages.js'

export const WORKER_FILE = 'fetchcoil-worker.js'

/** What a page asks of the worker. The answer comes on the port that is sent along. */
export type Command =
  | { readonly fetchcoil: 'claim' | 'stats' | 'retire' | 'stop-install' | 'stay' | 'pages' }
  | { readonly fetchcoil: 'invalidate'; readonly scope: Scope }
  | { readonly fetchcoil: 'forget' | 'opens'; readonly url: string }
  | Naming
  | StoreOrder
  | AbandonedRequest
  | BuildQuery
  | Departure
  | KeptNotice

export interface Naming {
  readonly fetchcoil: 'user'
  readonly id: string | null
  /** In epoch milliseconds, when a first visit began that has had no other user. */
  readonly since?: number | undefined
}

export interface Answer {
  readonly value?: unknown
  readonly error?: string
}

/** What the worker that removes the cache answers to `claim`. */
export const REMOVED = 'removed'

/** Where the worker posts the URL of an entry that changed. A site's own `message` listeners never see it. */
export const UPDATE_CHANNEL = 'fetchcoil:update'

/** One database for each registration, since each worker keeps part of its own in memory. */
export function databaseName(scope: string): string {
  return `fetchcoil:${new URL(scope).pathname}`
}
