import { discard } from '../../core/internal.js'
import { serverWait } from '../../http/rate-limit.js'
import { check } from '../../runtime/check.js'
import { backoff } from '../../runtime/timers.js'
import type { RetrySettings } from './options.js'

/** How long to wait before the next attempt. Infinite when the server asks for more than `maxInterval`. */
export async function delayBefore(
  settings: RetrySettings,
  index: number,
  response?: Response,
): Promise<number> {
  const asked = response && (await askedWait(settings, response))
  if (asked === 0) return 0
  if (asked && asked > settings.maxInterval) return Infinity
  const { interval, backoffFactor, intervalRandomness, maxInterval } = settings
  const spread = Math.random() * intervalRandomness * interval
  return Math.max(asked || 0, backoff(interval, index, maxInterval, backoffFactor) + spread)
}

async function askedWait(settings: RetrySettings, response: Response): Promise<number | undefined> {
  const { parseRateLimit, rateLimitHeaders } = settings
  const parsed = parseRateLimit && (await withCopy(response, parseRateLimit))
  check(
    parsed == null || typeof parsed === 'number',
    'what retry parseRateLimit returns',
    'a number or undefined',
  )
  return parsed ?? serverWait(response.headers, rateLimitHeaders)
}

/** Gives a callback a copy that it may read, and lets go of that afterwards. */
export async function withCopy<Given extends Response | undefined, Answer>(
  response: Given,
  callback: (copy: Given) => Answer,
): Promise<Awaited<Answer>> {
  const copy = response?.clone() as Given
  try {
    return await callback(copy)
  } finally {
    discard(copy)
  }
}
