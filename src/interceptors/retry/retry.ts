import {
  addTerms,
  type Call,
  deliver,
  discard,
  freezeFormData,
  type Interceptor,
  isFormData,
  isOneShot,
  isPermanent,
  type Outcome,
  outcomeOf,
  type RetryEndReason,
  withHeader,
  withRole,
} from '../../core/internal.js'
import { IDEMPOTENCY_KEY } from '../../http/method.js'
import { isRateLimited, serverWait } from '../../http/rate-limit.js'
import { check, errorName, isPrintable } from '../../runtime/check.js'
import { randomId } from '../../runtime/random.js'
import { abortable, answerOf } from '../../runtime/signals.js'
import { backoff, sleep } from '../../runtime/timers.js'
import {
  type FailedAttempt,
  type RetryOptions,
  type RetrySettings,
  resolveSettings,
  retryDefaults,
} from './options.js'

const KEYED_METHODS = ['POST', 'PATCH']

type Retry = Interceptor<{ retry?: false | number | RetryOptions | undefined }>

/** Sends a call again after a failure that may pass. A number stands for `{ max }`. */
export function retry(options: RetryOptions | number = {}): Retry {
  // Listed uncalled, it is given a call for its options.
  check(!(options as Partial<Call>)?.emit, 'retry', 'listed as retry()')
  const shared = resolveSettings(retryDefaults, options)
  const sharedBudget = createBudget(shared.budget)

  const retry: Retry = async (given, next) => {
    const own = given.options.retry
    const settings = own === undefined ? shared : resolveSettings(shared, own || 0)
    const budget = settings.budget === shared.budget ? sharedBudget : createBudget(settings.budget)
    const { earlier } = given
    if (!earlier) budget.earn()
    let call: Call = earlier?.asSentBefore(given) ?? given
    const isRead = call.options.safe && call.method === 'POST'
    const isKeyed = !isRead && takesKey(call, settings)
    if (isKeyed) call = await withIdempotencyKey(call, settings)
    if (!settings.max) return next(call)
    const isRepeatable = isRead || isKeyed || settings.methods.includes(call.method)
    const mayRepeat = isRepeatable || settings.retryIf || settings.shouldRetry
    if (mayRepeat && isFormData(call.body)) call = await freezeFormData(call)
    const plan = { call, settings, budget, isRepeatable }

    for (let count = (earlier?.attempts ?? 0) + 1; ; count++) {
      const outcome = await outcomeOf(next(call))
      if (needsDecision(outcome, count, plan) && (await waitForRetry(outcome, count, plan))) continue
      // A call that was made from scratch would not tell, the next time, how far it had come.
      if (outcome.response?.ok && 'earlier' in given) offerResend(outcome.response, count, plan)
      return deliver(outcome)
    }
  }
  return withRole({ job: 'retry' }, retry)
}

/** Says whether to try again, once it is time to. */
async function waitForRetry(outcome: Outcome, count: number, plan: Plan): Promise<boolean> {
  const { signal } = plan.call
  const delay = await abortable(decide(outcome, count, plan), signal).catch((error) => {
    discard(outcome.response)
    throw error
  })
  if (delay === undefined) return false
  discard(outcome.response)
  await sleep(delay, signal)
  return true
}

/** A shortcut reads the body after this interceptor has returned, and asks it here what to do if that fails. */
function offerResend(response: Response, attempts: number, plan: Plan): void {
  const { call } = plan
  addTerms(response, call, {
    async afterBreak(error) {
      const isRetried =
        needsDecision({ error }, attempts, plan) && (await waitForRetry({ error }, attempts, plan))
      return isRetried ? { call, attempts } : undefined
    },
  })
}

function takesKey({ method, removedHeaders }: Call, { idempotencyKey }: RetrySettings): boolean {
  return (
    Boolean(idempotencyKey) && KEYED_METHODS.includes(method) && !removedHeaders?.includes(IDEMPOTENCY_KEY)
  )
}

async function withIdempotencyKey(call: Call, { idempotencyKey }: RetrySettings): Promise<Call> {
  if (call.headers.has(IDEMPOTENCY_KEY)) return call
  const made = typeof idempotencyKey === 'function' ? idempotencyKey() : randomId()
  const key = await answerOf(made, call.signal)
  check(key && isPrintable(key), 'what retry idempotencyKey returns', 'text')
  return withHeader(call, IDEMPOTENCY_KEY, key)
}

/** What holds for all the attempts of one call. */
interface Plan {
  readonly call: Call
  readonly settings: RetrySettings
  readonly budget: Budget
  /** Whether its method, `safe` or its idempotency key makes it safe to send twice. */
  readonly isRepeatable: boolean
}

/** Whether there is anything to decide. Most attempts succeed, and should not wait for that. */
function needsDecision(outcome: Outcome, count: number, plan: Plan): boolean {
  return (
    !plan.call.signal?.aborted && (Boolean(plan.settings.shouldRetry) || isNamedFailure(outcome, count, plan))
  )
}

/** The wait before retry number `count`, or `undefined` if there is to be none. It announces either. */
async function decide(outcome: Outcome, count: number, plan: Plan): Promise<number | undefined> {
  const { call, settings } = plan
  const isFailure = isNamedFailure(outcome, count, plan)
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

function isNamedFailure({ response, error }: Outcome, count: number, { call, settings }: Plan): boolean {
  const { statuses, errors } = settings
  if (response) {
    if (statuses.includes(response.status) || (statuses.includes(429) && isRateLimited(response))) return true
    // To a repeat with the same key, 409 says that an earlier attempt is still running.
    if (response.status === 409 && count > 1 && call.headers.has(IDEMPOTENCY_KEY)) return true
  }
  if (!error) return false
  return errors.some((kind) => (typeof kind === 'string' ? errorName(error) === kind : error instanceof kind))
}

interface Budget {
  earn(): void
  /** Takes one retry, if there is one to take. */
  spend(): boolean
}

/** A token bucket that calls fill and time does not, so retries stay a fixed share of the traffic. */
function createBudget(option: RetryOptions['budget']): Budget {
  const { ratio = 0.2, reserve = option ? 10 : Infinity, ...unread } = Object(option)
  for (const name in unread) console.warn(`fetchcoil: retry budget does not read ${name}`)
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
