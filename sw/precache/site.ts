import type { StoredBuilds } from './stored-builds.js'
import type { Tabs } from './tabs.js'

/** What the precache answers a request from. */
export interface Site {
  readonly builds: StoredBuilds
  readonly tabs: Tabs
  /** Milliseconds to wait for a host that says nothing. */
  readonly timeout: number
  /** Whether the app has set it. A server's page then gets no longer either. */
  readonly isTimeoutGiven: boolean
  /** Whether the stored build answers in place of a 502 and the like. */
  readonly hidesServerFailures: boolean
  /** Whether the app has ever called `setUser()`. */
  hasUsers(): Promise<boolean>
}
