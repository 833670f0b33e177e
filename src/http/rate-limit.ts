/** 2020: no reset time is earlier, and no wait is as long. */
const EPOCH_SECONDS = 1.6e9
const EPOCH_MILLISECONDS = 1e12

/** Whether the answer says "too many requests". GitHub says that with a 403, which only its headers tell from a ban. */
export function isRateLimited({ status, headers }: Response): boolean {
  if (status !== 403) return status === 429
  return headers.has('retry-after') || headers.get('x-ratelimit-remaining') === '0'
}

/** Milliseconds that the server asks to be left alone for, by the first header that says so. */
export function serverWait(headers: Headers, customNames: readonly string[] = []): number | undefined {
  // By the server's clock where it shows it, since ours may be far off.
  const now = timeOf(headers.get('date')) ?? Date.now()
  // APIs send the reset time on every response. It is a wait only once the quota is spent.
  const resetOf = (prefix: string): string | null =>
    Number(headers.get(`${prefix}-remaining`)) > 0 ? null : headers.get(`${prefix}-reset`)
  const values = [...customNames, 'retry-after'].map((name) => headers.get(name))
  return [...values, resetOf('ratelimit'), spentPolicyReset(headers.get('ratelimit')), resetOf('x-ratelimit')]
    .map((value) => parseWait(value, now))
    .find((wait) => wait !== undefined)
}

/** Seconds from now, epoch seconds, epoch milliseconds or an HTTP date. */
function parseWait(value: string | null, now: number): number | undefined {
  const time = /^\d+(\.\d+)?$/.test(value ?? '') ? toTime(Number(value), now) : timeOf(value)
  return time && Math.max(time - now, 0)
}

/** An HTTP date, of which one form names no zone. A wait can do without the cache's strict parser, and its bytes. */
function timeOf(date: string | null): number | undefined {
  const [, withoutZone] = /^([a-z]{3}.* \d\d:\d\d:\d\d( \d{4})?)( GMT)?$/i.exec(date ?? '') ?? []
  return (withoutZone && Date.parse(`${withoutZone} GMT`)) || undefined
}

function toTime(amount: number, now: number): number {
  if (amount >= EPOCH_MILLISECONDS) return amount
  return amount >= EPOCH_SECONDS ? amount * 1000 : now + amount * 1000
}

/** The latest reset of the spent policies: `remaining=0, reset=5`, `"a";r=0;t=30` or `"a";a=0;w=30`. */
function spentPolicyReset(field: string | null): string | null {
  const policies = field?.replace(/"[^"]*"/g, '').split(/,(?!\s*\w+=)/) ?? []
  const resets = policies
    .filter((policy) => !/\b(remaining|r|a)=0*[1-9]/.test(policy))
    .flatMap((policy) => /\b(?:reset|t|w)=(\d+)/.exec(policy)?.[1] ?? [])
  return resets.sort((a, b) => +b - +a)[0] ?? null
}
