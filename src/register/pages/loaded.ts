// What a tab has loaded, as resource timing tells it.
import { extensionOf, withoutFragment } from '../../http/url.js'
import type { StoreOrder } from '../../protocol/pages.js'

export type Loaded = Pick<StoreOrder, 'url' | 'destination' | 'loadedAt'>

const SCRIPTED = ['fetch', 'xmlhttprequest', 'beacon']
/** Frames and media are asked for in ways of their own. */
const NOT_COPIED = ['beacon', 'iframe', 'frame', 'audio', 'video']
const DESTINATIONS: Record<string, RequestDestination> = { js: 'script', mjs: 'script', css: 'style' }
/** A browser lists no more, unless the app asks it to. */
const MOST_ENTRIES = 250

export function isOwn(url: string): boolean {
  return url.startsWith(`${location.origin}/`)
}

/** Says what a file is by its name where that tells, since a module or a preload has no initiator of its own. */
export function destinationOf(url: string, initiator?: string): RequestDestination {
  return DESTINATIONS[extensionOf(url) ?? ''] ?? (initiator === 'script' ? 'script' : 'embed')
}

/** Undefined for what the browser's cache cannot give the worker. */
export function toLoaded(entry: PerformanceResourceTiming): Loaded | undefined {
  const { name, entryType, initiatorType, transferSize, startTime } = entry
  if (!isOwn(name) || NOT_COPIED.includes(initiatorType)) return undefined
  const ofFile = SCRIPTED.includes(initiatorType) ? '' : destinationOf(name, initiatorType)
  return {
    url: withoutFragment(name),
    destination: entryType === 'navigation' ? 'document' : ofFile,
    // What came from the browser's cache may have been loaded by anyone.
    loadedAt: transferSize > 0 ? performance.timeOrigin + startTime : 0,
  }
}

/** The site's scripts and styles that the tab has loaded so far. */
export function loadedCode(): Loaded[] {
  const entries = performance.getEntriesByType('resource') as PerformanceResourceTiming[]
  const files = new Map(entries.flatMap((entry) => toLoaded(entry) ?? []).map((file) => [file.url, file]))
  return [...files.values()].filter(({ destination }) => destination === 'script' || destination === 'style')
}

/**
 * Gives a function that says whether the user is still the one for whom the page was drawn. Nobody has signed in or out
 * if the tab was neither used nor left, its scripts have asked the server nothing, and its cookies are as they were.
 */
export function watchSession(): () => boolean {
  const cookies = readCookies()
  let wasUsed = false
  // A login leaves no entry if it took place in another window, or if its answer was never read.
  for (const type of ['click', 'keydown', 'visibilitychange'])
    addEventListener(type, () => (wasUsed = true), { capture: true, once: true })
  const mayBeLogin = ({ initiatorType }: PerformanceResourceTiming): boolean =>
    initiatorType === 'iframe' || SCRIPTED.includes(initiatorType)
  return () => {
    const entries = performance.getEntriesByType('resource') as PerformanceResourceTiming[]
    return !wasUsed && entries.length < MOST_ENTRIES && !entries.some(mayBeLogin) && readCookies() === cookies
  }
}

function readCookies(): string | undefined {
  try {
    return document.cookie
  } catch {
    // A sandboxed frame has none.
    return undefined
  }
}
