import {
  addTerms,
  type Call,
  deliver,
  discard,
  freezeFormData,
  type Interceptor,
  isFormData,
  type Outcome,
  outcomeOf,
  withHeader,
  withRole,
} from '../../core/internal.js'
import { IDEMPOTENCY_KEY } from '../../http/method.js'
import { check } from '../../runtime/check.js'
import { isPrintable } from '../../runtime/guards.js'
import { randomId } from '../../runtime/random.js'
import { abortable, answerOf } from '../../runtime/signals.js'
import { sleep } from '../../runtime/timers.js'
import { createBudget, decide, needsDecision, type Plan } from './decide.js'
import { type RetryOptions, type RetrySettings, resolveSettings, retryDefaults } from './options.js'

const KEYED_METHODS = ['POST', 'PATCH']

type Retry = Interceptor<{ retry?: false | number | Omit<RetryOptions, 'budget'> | undefined }>

/** Sends a call again after a failure that may pass. A number stands for `{ max }`. */
export function retry(options: RetryOptions | number = {}): Retry {
  // Listed uncalled, it is given a call for its options.
  check(!(options as Partial<Call>)?.emit, 'retry', 'listed as retry()')
  const shared = resolveSettings(retryDefaults, options)
  const budget = createBudget(shared.budget)

  const retry: Retry = async (given, next) => {
    const own = given.options.retry
    const settings = own === undefined ? shared : resolveSettings(shared, own || 0)
    const { earlier } = given
    if (!earlier) budget.earn()
    let call: Call = earlier?.asSentBefore(given) ?? given
    const isKeyed = takesKey(call, settings)
    if (isKeyed) call = await withIdempotencyKey(call, settings)
    if (!settings.max) return next(call)
    const isRepeatable = isKeyed || settings.methods.includes(call.method)
    const mayRepeat = isRepeatable || settings.retryIf || settings.shouldRetry
    if (mayRepeat && isFormData(call.body)) call = await freezeFormData(call)
    const plan = { call, settings, budget, isRepeatable }

    for (let count = (earlier?.attempts ?? 0) + 1; ; count++) {
      const outcome = await outcomeOf(next(call))
      if (needsDecision(outcome, plan) && (await waitForRetry(outcome, count, plan))) continue
      if (outcome.response?.ok) offerResend(outcome.response, count, plan)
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
      const isRetried = needsDecision({ error }, plan) && (await waitForRetry({ error }, attempts, plan))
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
