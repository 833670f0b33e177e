// What `#server-steps` is under a bundler's `browser` condition: see `imports` in package.json.
import { isBrowser } from '../runtime/detect.js'
import type { Call, Interceptor, Next } from './call.js'
import type { Draft } from './draft.js'

export const SERVER_STEPS: readonly Interceptor[] = [stopAtRedirect]

export function afterPrerender(draft: Draft): Draft {
  return draft
}

/** Should this bundle run on a server after all, a call with a credential gets the redirect and does not follow it. */
function stopAtRedirect(call: Call, next: Next): Promise<Response> {
  const wouldLeak = call.originBound?.length && call.options.redirect !== 'error' && !isBrowser()
  return next(wouldLeak ? { ...call, options: { ...call.options, redirect: 'manual' } } : call)
}
