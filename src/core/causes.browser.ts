// What `#causes` is under a bundler's `browser` condition: see `imports` in package.json.
// A browser's fetch hardly ever says why it failed.
import { redactUrlsIn } from '../http/url.js'
import { errorMessage, propertyOf } from '../runtime/check.js'

export function describeCause(error: unknown): string {
  return redactUrlsIn(errorMessage(propertyOf(error, 'cause') ?? error))
}

export function hasPermanentCause(error: unknown): boolean {
  return /many redirects|cannot load|integrity mismatch/i.test(describeCause(error))
}

/** A browser's fetch throws no plain Error. workerd's does, should this bundle run there. */
export function tellsOfConnection(error: Error): boolean {
  return 'remote' in error
}

export function refusalIn(): undefined {}

export function adviceFor(): undefined {}

export function hasNeverConnected(): boolean {
  return false
}
