import { sha, toHex } from '../../runtime/bytes.js'
import { check, isObject } from '../../runtime/check.js'
import { setRecent } from '../../runtime/recent-map.js'

/** Part of every name in a backend. A release that changes the names or the bytes takes the next one. */
export const FORMAT = 'v1'

export interface KeyPrefixOptions {
  /** Starts every key, so that caches can share a backend and be cleared apart. Default: `fetchcoil:`. */
  keyPrefix?: string | undefined
}

/** What every name of one store starts with. */
export function rootOf(owner: string, options: KeyPrefixOptions, format: string = FORMAT): string {
  check(isObject(options), `${owner} options`, 'an object, such as { keyPrefix }')
  const { keyPrefix = 'fetchcoil:' } = options
  const isValid = typeof keyPrefix === 'string' && /^[!-~]{0,64}$/.test(keyPrefix)
  check(isValid, `${owner} keyPrefix`, 'up to 64 ASCII characters, with no space')
  return `${keyPrefix}${format}:`
}

// Each hit needs several. Finished ones only: on workerd a promise of an ended request may never settle.
const hashes = new Map<string, string>()

export async function hashOf(key: string): Promise<string> {
  let hash = hashes.get(key)
  if (hash === undefined) {
    hash = toHex(await sha(key))
    setRecent(hashes, key, hash)
  }
  return hash
}
