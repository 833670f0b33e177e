import { isRequest } from '../core/from-request.js'
import type { Adapter, FetchInput } from '../core/options.js'
import { isObject } from '../runtime/guards.js'

/** For each client, the fetch that was the global one before it. */
const replaced = new WeakMap<object, typeof fetch>()

/**
 * Lets a client be the global `fetch`, by itself or inside a wrapper. What it sends then comes back to it, is
 * recognised, and goes to the fetch that was the global one when the client was made.
 */
export class LoopGuard {
  readonly earlierFetch: typeof fetch = replaced.get(globalThis.fetch) ?? globalThis.fetch
  readonly #mark = Symbol('fetchcoil')
  /** Set while the adapter runs, which tells a wrapper that makes an `init` of its own. */
  #urlBeingSent: string | undefined

  adopt(client: object): void {
    replaced.set(client, this.earlierFetch)
  }

  send(adapter: Adapter, url: string, init: RequestInit): Response | Promise<Response> {
    if (globalThis.fetch === this.earlierFetch) return adapter(url, init)
    // Only an enumerable mark survives a copy, but a test's mock would see that one.
    Object.defineProperty(init, this.#mark, { value: true, enumerable: replaced.has(globalThis.fetch) })
    this.#urlBeingSent = url
    try {
      return adapter(url, init)
    } finally {
      this.#urlBeingSent = undefined
    }
  }

  hasComeBack(input: FetchInput, init: unknown): boolean {
    if (isObject(init) && this.#mark in init) return true
    if (this.#urlBeingSent === undefined) return false
    return this.#urlBeingSent === (isRequest(input) ? input.url : String(input))
  }
}
