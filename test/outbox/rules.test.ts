import { expect, test, vi } from 'vitest'
import { DEFAULT_BACKOFF, timeUntilDue, toFailure } from '../../src/outbox/queue/backoff.js'
import { isCredentialName } from '../../src/outbox/queue/credential-name.js'
import { judge } from '../../src/outbox/queue/verdict.js'
import { useFakeClock } from '../support/fake-clock.js'

const FIRST = { headers: { 'idempotency-key': 'k' }, options: {}, attempts: 1 }
const POLICY = { backoff: DEFAULT_BACKOFF }
const answered = (status, headers) => ({ response: new Response(null, { status, headers }) })

test.each([
  ['delivered', [200, 201, 202, 204]],
  ['waiting', [401, 408, 425, 429, 500, 502, 503, 504, 507, 511, 522]],
  ['refused', [300, 400, 403, 404, 409, 410, 412, 413, 422, 501, 505]],
])('a write is %s after %j', (verdict, statuses) => {
  for (const status of statuses) expect(judge(FIRST, answered(status), POLICY), `${status}`).toBe(verdict)
})

test('a 409 waits only while an earlier attempt may still be at work', () => {
  const again = { ...FIRST, attempts: 2 }
  expect(judge(again, answered(409), POLICY)).toBe('waiting')
  expect(judge(FIRST, answered(409, { 'retry-after': '1' }), POLICY)).toBe('waiting')
  expect(judge({ ...again, headers: {} }, answered(409), POLICY)).toBe('refused')
  const after = (count, elapsed) => ({
    ...again,
    failure: { status: 409, count, since: Date.now() - elapsed },
  })
  expect(judge(after(3, 60_000), answered(409), POLICY)).toBe('waiting')
  expect(judge(after(9, 1000), answered(409), POLICY)).toBe('waiting')
  expect(judge(after(4, 12_000), answered(409), POLICY)).toBe('refused')
})

test('an error that the server says it would only repeat is final', () => {
  for (const headers of [{ 'idempotent-replayed': 'true' }, { 'stripe-should-retry': 'False' }]) {
    const verdicts = [200, 409, 429, 500].map((status) =>
      judge({ ...FIRST, attempts: 2 }, answered(status, headers), POLICY),
    )
    expect(verdicts).toEqual(['delivered', 'refused', 'refused', 'refused'])
  }
  for (const headers of [{ 'idempotent-replayed': 'false' }, { 'stripe-should-retry': 'true' }])
    expect(judge(FIRST, answered(500, headers), POLICY)).toBe('waiting')
})

test.each([
  ['delivered', 'a 504', { attempts: 2, failure: { status: 504, count: 1 } }],
  ['delivered', 'no answer', { attempts: 2, failure: { count: 1 } }],
  ['delivered', 'a tab that closed', { attempts: 2 }],
  ['delivered', 'a lost answer and two 401s', { attempts: 4, failure: { status: 401, count: 2 } }],
  ['refused', 'nothing', { attempts: 1 }],
  ['refused', 'only attempts made offline', { attempts: 1, failure: { count: 3 } }],
  ['refused', 'only 429s', { attempts: 3, failure: { status: 429, count: 2 } }],
])('a DELETE that finds nothing is %s after %s', (verdict, _, history) => {
  for (const status of [404, 410]) {
    expect(judge({ ...FIRST, ...history, method: 'DELETE' }, answered(status), POLICY)).toBe(verdict)
    expect(judge({ ...FIRST, ...history, method: 'PUT' }, answered(status), POLICY)).toBe('refused')
  }
})

test('the wait doubles up to a minute, less up to a quarter, and starts over for another kind of failure', () => {
  let failure
  for (const longest of [1000, 2000, 4000, 8000, 16_000, 32_000, 60_000, 60_000]) {
    failure = toFailure({ failure }, { error: new Error() }, DEFAULT_BACKOFF)
    expect(failure.backoff).toBeLessThanOrEqual(longest)
    expect(failure.backoff).toBeGreaterThanOrEqual(longest * 0.75)
  }
  expect(toFailure({ failure }, answered(503), DEFAULT_BACKOFF).backoff).toBeLessThanOrEqual(1000)
})

test('Retry-After is kept to, for a day at most, and a clock that is set back holds nothing up', () => {
  useFakeClock()
  const asking = (wait) => toFailure({}, answered(429, { 'retry-after': wait }), DEFAULT_BACKOFF)
  const failure = asking('120')
  expect(timeUntilDue(asking('Fri, 01 Jan 2100 00:00:00 GMT'), 'nothing')).toBe(86_400_000)
  vi.advanceTimersByTime(20_000)
  expect(['nothing', 'backoff', 'everything'].map((skip) => timeUntilDue(failure, skip))).toEqual([
    1e5, 1e5, 0,
  ])
  vi.setSystemTime(0)
  expect(timeUntilDue(failure, 'nothing')).toBe(0)
})

test('a credential is known by the words of its name', () => {
  const credentials =
    'Authorization x-auth-key X-API-Key apikey accessToken x-csrftoken X-Amz-Signature sig session_id x-functions-key'
  const others = 'author keyword sort-key idempotency-key design tokens code if-match'
  expect(credentials.split(' ').filter((name) => !isCredentialName(name))).toEqual([])
  expect(others.split(' ').filter(isCredentialName)).toEqual([])
})
