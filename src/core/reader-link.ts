import type { CallOptions } from './options.js'

/** The fields of a call that its reader may change. */
export interface Amendable {
  readonly headers: Headers
  readonly removedHeaders?: readonly string[] | undefined
  readonly options: CallOptions
  signal: AbortSignal | undefined
  reader?: ReaderLink | undefined
}

/** Is told how the caller's read ended. With `isResent` the caller never sees the error: the call is sent again. */
type ReadListener = (error?: unknown, isResent?: boolean) => void

/**
 * Joins one pass of a call to whoever reads its response: a shortcut, or `stream()`. That is chosen only after the
 * call has entered its interceptors, and reads only after they have returned.
 */
export class ReaderLink {
  /** One for each key. A shortcut, or `stream()`, tells them how it ended. */
  readonly listeners: Map<object, ReadListener> = new Map()
  /** Whether a shortcut waits. A 2xx's `timeout` then runs on past its headers. */
  isAwaited = false
  /** Set while a `stream()` reads, with its own signal. */
  declare scope: { readonly signal?: AbortSignal | undefined } | undefined
  #change: ((call: Amendable) => void) | undefined
  /** Gone once a request has left, when it is too late. */
  #copies: Amendable[] | undefined = []

  track(call: Amendable): void {
    call.reader = this
    if (this.#change) this.#change(call)
    else this.#copies?.push(call)
  }

  /**
   * Changes the call in every copy that its interceptors hold, or will: a cache must see what is sent. Once a request
   * has left, only a change that `mayBeLate` is made, to the attempts that follow.
   */
  amend(change: (call: Amendable) => void, mayBeLate?: boolean): void {
    if (this.#copies || mayBeLate) this.#change = change
    this.#copies?.forEach(change)
  }

  /** A request is leaving. */
  close(): void {
    this.#copies = undefined
  }

  end(error?: unknown, isResent?: boolean): void {
    this.isAwaited = false
    for (const listener of this.listeners.values()) listener(error, isResent)
    this.listeners.clear()
  }
}
