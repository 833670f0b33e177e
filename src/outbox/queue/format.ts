// What the outbox keeps in IndexedDB. Tabs and workers of different releases share it.

export const FORMAT_VERSION = 1

/** The writes of one user to one API. They are sent in order. */
export interface Queue {
  readonly name: string
  /** The digest of an id, or `null` for a visitor who is signed out. Absent, the writes are anyone's. */
  readonly user?: string | null | undefined
}

export type StoredBody = string | ArrayBuffer | Blob

/** A response, as data that can be stored and posted to another tab. */
export interface Answer {
  readonly url: string
  readonly redirected: boolean
  readonly status: number
  readonly statusText: string
  readonly headers: [string, string][]
  /** Absent if it could not be read to its end. */
  readonly body?: ArrayBuffer | undefined
}

/** Why the latest attempt did not deliver a write. */
export interface Failure {
  readonly message: string
  readonly status?: number | undefined
  /** How many attempts in a row have ended with this status. */
  readonly count: number
  /** How many of all the write's attempts got a 4xx, and so were not applied. 0.2.0 did not count them. */
  readonly declined?: number | undefined
  /** When the first of those in a row ended. */
  readonly since: number
  readonly at: number
  readonly backoff: number
  /** The wait that the server asked for, or 0. */
  readonly serverWait: number
}

export interface StoredWrite {
  readonly version: number
  /** Above that of every write before it. It is also the key of the body. */
  readonly position: number
  readonly id: string
  /** From `keyOf`. */
  readonly queue: string
  readonly addedAt: number
  readonly url: string
  readonly method: string
  /** The write's own. `null` removes one of the client's. */
  readonly headers: Record<string, string | null>
  /** Whether the body is `json` with no Content-Type of its own, so that the client's may take the stored one's place. */
  readonly hasDefaultType?: boolean | undefined
  /** The write's own, such as `credentials` and `timeout`. */
  readonly options: Record<string, unknown>
  readonly bodyBytes: number
  /** The requests that may have reached the server. */
  readonly attempts: number
  /** Whether an attempt from before `resend()`, under the same key, may have been applied. */
  readonly wasInDoubt?: boolean | undefined
  readonly failure?: Failure | undefined
  /** Set once the write is given up. It has no answer if the write could not be sent at all. */
  readonly refusal?: { readonly answer?: Answer | undefined } | undefined
}

/** Lets the worker send a queue's writes, with what the page's client was seen to add to one. */
export interface Permit {
  readonly queue: Queue
  readonly origin: string
  readonly headers: Record<string, string>
  readonly query: string
  readonly options: Pick<RequestInit, 'credentials' | 'redirect'>
}

/** The user whom an outbox was last opened for, or whom the worker's `setUser()` last named, as a queue names one. */
export interface CurrentUser {
  readonly user: string | null
  readonly since: number
}

export function keyOf({ name, user }: Queue): string {
  return JSON.stringify(user === undefined ? [name] : [name, user])
}
