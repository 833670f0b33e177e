import { describeRequest } from '../../client/index.js'
import { isGetOrHead } from '../../http/method.js'
import { resolveUrl } from '../../http/url.js'
import { check } from '../../runtime/check.js'
import { isCredentialName } from '../queue/credential-name.js'
import type { BuiltCall } from './build-call.js'

/** Refuses what could never be sent, or must not be stored, while the caller is still there to be told. */
export function checkWrite({ call, options }: BuiltCall, notCredentials: readonly string[]): void {
  const url = resolveUrl(call.url)
  check(url && ['http:', 'https:'].includes(url.protocol), "a write's URL", 'an HTTP or HTTPS one')
  check(!url.username && !url.password, "a write's URL", 'free of a user and password: give them to auth()')
  check(!isGetOrHead(call.method), "a write's method", `one that writes, and not ${call.method}`)
  check(options.mode !== 'no-cors', "a write's mode", 'one that shows the answer, and not no-cors')
  // fetch fails for these two as it does offline, so the write would wait for ever.
  const isForeign = url.origin !== resolveUrl('/')?.origin
  check(
    !isForeign || options.mode !== 'same-origin',
    "a write's mode",
    'cors, since its URL is of another origin',
  )
  check(options.cache !== 'only-if-cached', "a write's cache", 'one that sends, and not only-if-cached')
  for (const name of [...call.headers.keys(), ...url.searchParams.keys()]) {
    check(
      !isCredentialName(name) || notCredentials.includes(name.toLowerCase()),
      `"${name}"`,
      'set on the client, since the outbox stores no credential. If it is none, list it in notCredentials',
    )
  }
  for (const [name, value] of Object.entries(options)) {
    check(isData(value), `a write's ${name}`, 'plain data, which can be stored, or else set on the client')
  }
  try {
    new Request(url, { ...options, method: call.method })
  } catch (cause) {
    throw new TypeError(`${describeRequest(call)} is not a valid request: ${(cause as Error).message}`, {
      cause,
    })
  }
}

function isData(value: unknown): boolean {
  try {
    structuredClone(value)
    return true
  } catch {
    return false
  }
}
