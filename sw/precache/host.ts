import { findBuildId } from '../../src/protocol/manifest.js'
import { fetchOwnScript } from '../network/probe.js'

/** A page's unhashed files wait for the answer. */
const TIME_LIMIT = 3000

export interface HostState {
  /** The id of the build that the host serves now. Empty if that has no precache. */
  readonly build: string
  /** Now, by the host's clock. */
  readonly date: string
}

/** Undefined if the host is out of reach, or fails. */
export async function askHost(): Promise<HostState | undefined> {
  const script = await fetchOwnScript(TIME_LIMIT)
  if (script?.status !== 200) return undefined
  return { build: findBuildId(script.text) ?? '', date: script.headers.get('date') ?? '' }
}
