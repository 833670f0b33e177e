import {
  type Call,
  discard,
  isOneShot,
  isPermanent,
  type Outcome,
  type RetryEndReason,
} from '../../core/internal.js'
import { serverWait } from '../../http/rate-limit.js'
import { check } from '../../runtime/check.js'
import { errorName } from '../../runtime/guards.js'
import { backoff } from '../../runtime/timers.js'
import type { FailedAttempt, RetryOptions, RetrySettings } from './options.js'

/** What holds for all the attempts of one call. */
export interface Plan {
  readonly call: Call
  readonly settings: RetrySettings
  readonly budget: Budget
  /** Whether its method, or its idempotency key, makes it safe to send twice. */
  readonly isRepeatable: boolean
}

/** Whether there is anything to decide. Most attempts succeed, and should not wait for that. */
export function needsDecision(outcome: Outcome, { call, settings }: Plan): boolean {
  return !call.signal?.aborted && (Boolean(settings.shouldRetry) || isNamedFailure(outcome, settings))
}

/** The wait before retry number `count`, or `undefined` if there is to be none. It announces either. */
export async function decide(outcome: Outcome, count: number, plan: Plan): Promise<number | undefined> {
  const { call, settings } = plan
  const isFailure = isNamedFailure(outcome, settings)
  const delay = await delayBefore(settings, count - 1, outcome.response)
  const failed = { ...outcome, call, options: settings, count, delay }
  const verdict = await ask(settings.shouldRetry, failed)
  check(
    verdict == null || typeof verdict === 'boolean',
    'what retry shouldRetry returns',
    'a boolean or undefined',
  )
  if (!verdict && !isFailure) return undefined

  const reason = verdict === false ? 'declined' : await whyNot(failed, plan, verdict === true)
  if (reason) {
    call.emit({ type: 'retry-end', ...outcome, reason, attempts: count })
    return undefined
  }
  call.emit({ type: 'retry', ...outcome, count, delay })
  await settings.onRetry?.(failed)
  return delay
}

/** `isWanted` says that `shouldRetry` asked for the retry, which leaves only the limits. */
async function whyNot(
  failed: FailedAttempt,
  plan: Plan,
  isWanted: boolean,
): Promise<RetryEndReason | undefined> {
  const { call, settings, budget } = plan
  const needsApproval = !isWanted && !plan.isRepeatable
  if (needsApproval && !settings.retryIf) return 'method'
  if (!isWanted && isPermanent(failed.error)) return 'permanent'
  if (isOneShot(call)) return 'body'
  if (failed.count > settings.max) return 'max'
  if (failed.delay === Infinity) return 'maxInterval'
  if (performance.now() + failed.delay >= (call.deadline ?? Infinity)) return 'totalTimeout'
  if (needsApproval && !(await ask(settings.retryIf, failed))) return 'declined'
  return budget.spend() ? undefined : 'budget'
}

function ask(callback: ((attempt: FailedAttempt) => unknown) | undefined, failed: FailedAttempt): unknown {
  return callback && withCopy(failed.response, (response) => callback({ ...failed, response }))
}

function isNamedFailure({ response, error }: Outcome, { statuses, errors }: RetrySettings): boolean {
  if (response && statuses.includes(response.status)) return true
  if (!error) return false
  return errors.some((kind) => (typeof kind === 'string' ? errorName(error) === kind : error instanceof kind))
}

interface Budget {
  earn(): void
  /** Takes one retry, if there is one to take. */
  spend(): boolean
}

/** A token bucket that calls fill and time does not, so retries stay a fixed share of the traffic. */
export function createBudget(option: RetryOptions['budget']): Budget {
  const { ratio = 0.2, reserve = 10 } = limitsOf(option)
  check(ratio >= 0 && reserve >= 0, 'retry budget', 'a ratio and a reserve of 0 or more')
  let balance = reserve
  return {
    earn() {
      balance = Math.min(balance + ratio, reserve)
    },
    spend() {
      if (balance < 1) return false
      balance--
      return true
    },
  }
}

function limitsOf(option: RetryOptions['budget']): { ratio?: number; reserve?: number } {
  if (!option) return { reserve: Infinity }
  return option === true ? {} : option
}

/** How long to wait before the next attempt. Infinite when the server asks for more than `maxInterval`. */
async function delayBefore(settings: RetrySettings, index: number, response?: Response): Promise<number> {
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
async function withCopy<Given extends Response | undefined, Answer>(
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
