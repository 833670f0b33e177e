import { sha, toByteString } from '../../runtime/bytes.js'
import { setRecent } from '../../runtime/recent-map.js'

// Finished digests only: on workerd a promise of an ended request may never settle.
const known = new Map<string, string>()

/** What stands for a secret in a store: its SHA-256, or a random name where a page is too insecure to have that. */
export async function digest(secret: string): Promise<string> {
  let name = known.get(secret)
  if (!name) {
    const bytes = crypto.subtle ? await sha(secret) : crypto.getRandomValues(new Uint8Array(32))
    name = btoa(toByteString(bytes))
    setRecent(known, secret, name, 256)
  }
  return name
}
