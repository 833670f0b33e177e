import type { WorkerOptions } from '../../src/protocol/worker-options.js'

interface RoutingEvent extends ExtendableEvent {
  addRoutes?(rules: readonly object[]): Promise<void>
}

const PATTERN_SYNTAX = /[*+?:{}()\\]/g

/** Gives the browser rules to follow before it starts the worker. One that lacks or refuses them asks the worker. */
export async function addRoutes(event: RoutingEvent, rules: readonly object[]): Promise<void> {
  try {
    if (rules.length > 0) await event.addRoutes?.(rules)
  } catch (error) {
    console.debug('fetchcoil: the browser refused a static route', error)
  }
}

/**
 * While a worker starts, Chromium sends a navigation's request by itself, and a download that begins so cannot resume.
 * This turns that off for those that may be left to the browser: navigations to files, and excluded ones.
 */
export function avoidAutomaticPreload(event: ExtendableEvent, options: WorkerOptions): Promise<void> {
  const rules = patternsFor(options).map((urlPattern) => ({
    condition: { requestMode: 'navigate', urlPattern },
    source: 'fetch-event',
  }))
  return addRoutes(event, rules)
}

function patternsFor({ include, exclude = [] }: WorkerOptions): URLPatternInit[] {
  const prefixes = exclude.filter((each) => typeof each === 'string')
  // A route takes no regular expression.
  if (include || prefixes.length < exclude.length) return [{ pathname: '*' }]
  const paths = prefixes.map((prefix) => new URL(prefix, location.href).pathname)
  return ['*.*', ...paths.map((path) => `${path.replace(PATTERN_SYNTAX, '\\$&')}*`)].map((pathname) => ({
    pathname,
  }))
}
