// The headers of a stored file.
import type { BuildFile } from '../../src/protocol/manifest.js'

/** On a copy that is not what the build made. Its value is the copy's own digest. */
const UNVERIFIED = 'fetchcoil-unverified'

export const EMBEDDER_POLICY = 'cross-origin-embedder-policy'

/** What a page or a web worker runs under. A deploy may change these and leave the file as it was. */
const POLICIES = [
  EMBEDDER_POLICY,
  'content-security-policy',
  'cross-origin-opener-policy',
  'cross-origin-resource-policy',
  'document-isolation-policy',
  'origin-agent-cluster',
  'permissions-policy',
  'referrer-policy',
  'x-frame-options',
]

/** A new response, since one that was redirected cannot answer a navigation. The host's CSP and the like stay. */
export function toStored(file: BuildFile, given: Headers, body: ArrayBuffer, digest: string): Response {
  const headers = new Headers(given)
  for (const name of ['content-encoding', 'vary', UNVERIFIED]) headers.delete(name)
  headers.set('content-length', `${body.byteLength}`)
  // Or the browser would keep it in memory, and give it to a page of another build.
  if (!file.isHashed) headers.set('cache-control', 'no-cache')
  if (digest !== file.digest) headers.set(UNVERIFIED, digest)
  return new Response(body, { headers })
}

/** The digest of a copy that differs from the build's file, and null for one that does not. */
export function unverifiedDigestOf({ headers }: Response): string | null {
  return headers.get(UNVERIFIED)
}

export function haveSamePolicies(one: Headers, other: Headers): boolean {
  return POLICIES.every((name) => one.get(name) === other.get(name))
}

export function withPolicies(stored: Response, from: Headers, names: readonly string[] = POLICIES): Response {
  const headers = new Headers(stored.headers)
  for (const name of names) {
    const value = from.get(name)
    if (value === null) headers.delete(name)
    else headers.set(name, value)
  }
  return new Response(stored.body, { headers })
}
