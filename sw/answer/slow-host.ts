// A slow page is not a dead link: a login's callback may take its time, and only the server can answer it.
import { isServerFailure } from '../../src/http/status.js'
import { within } from '../../src/runtime/timers.js'

/** The `networkTimeout` for what can stand in by itself: a build, a kept file or the offline page. */
export const NETWORK_TIMEOUT = 3000
const LONGEST_WAIT = 30_000
const SHORTEST_PROBE = 1000

/**
 * Whether something may stand in for an answer that it only guesses at, as the shell does. Call it as the request
 * goes out. It says yes after `timeout` if the host answers nothing, after `longest` if it answers other requests, and no
 * once the request has ended.
 */
export async function isOverdue(
  answering: Promise<unknown>,
  timeout: number = NETWORK_TIMEOUT,
  longest: number = LONGEST_WAIT,
): Promise<boolean> {
  const ending = answering.then(
    () => true,
    () => true,
  )
  // The host is asked half-way, so that a dead link costs no more than `timeout`.
  const half = timeout / 2
  if (await within(ending, half)) return false
  const [isUp, hasEnded] = await Promise.all([
    answersAtAll(Math.max(half, SHORTEST_PROBE)),
    within(ending, half),
  ])
  return !hasEnded && !(await within(ending, isUp ? longest - timeout : 0))
}

/** Asks for no body and past the browser's cache, either of which could keep it waiting. */
function answersAtAll(timeout: number): Promise<boolean> {
  const signal = AbortSignal.timeout(Math.min(Math.ceil(timeout), LONGEST_WAIT))
  return fetch(location.href, { method: 'HEAD', cache: 'no-store', redirect: 'manual', signal }).then(
    ({ status }) => !isServerFailure(status),
    () => false,
  )
}
