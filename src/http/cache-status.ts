import { unquote } from './list.js'

/** What a cache did with one request. */
export type CacheOutcome = 'fresh' | 'valid' | 'invalid' | 'miss' | 'unacceptable' | 'stale'

export interface CacheReport {
  readonly outcome: CacheOutcome
  /** Whether the cache set out to store the response. */
  readonly stored: boolean
  /** Why a response was not stored, or a stored one not used. */
  readonly reason?: string | undefined
  /** For `stale`: the freshness that is left, in milliseconds, so below zero. */
  readonly ttl?: number | undefined
}

// RFC 9211 §2: the parameters that say each outcome. A stale hit has its `ttl` after them.
const PARAMETERS: Record<CacheOutcome, string> = {
  fresh: 'hit',
  stale: 'hit',
  valid: 'fwd=stale; fwd-status=304',
  invalid: 'fwd=stale',
  miss: 'fwd=miss',
  unacceptable: 'fwd=bypass',
}

/** For `unacceptable`, where the method is the cause. */
const BY_METHOD = 'fwd=method'

/** This cache's member of the `Cache-Status` list. */
export function formatCacheStatus(
  { outcome, stored, reason, ttl = -1 }: CacheReport,
  byMethod = false,
): string {
  const left = outcome === 'stale' ? `; ttl=${Math.floor(ttl / 1000)}` : ''
  const detail = reason ? `; detail=${JSON.stringify(reason.replace(/[^ -~]/g, '?'))}` : ''
  return `fetchcoil; ${byMethod ? BY_METHOD : PARAMETERS[outcome]}${left}${stored ? '; stored' : ''}${detail}`
}

const LAST_MEMBER =
  /(?:^|, )fetchcoil; ([^",]*?)(?:; ttl=(-?\d+))?(; stored)?(?:; detail=("(?:[^"\\]|\\["\\])*"))?$/

/** The report of the fetchcoil cache nearest to the caller, when it is the last one in `Cache-Status`. */
export function readCacheStatus(headers: Headers): CacheReport | undefined {
  const [, parameters, ttl, stored, detail] = LAST_MEMBER.exec(headers.get('cache-status') ?? '') ?? []
  const said = parameters === BY_METHOD ? PARAMETERS.unacceptable : parameters
  const outcome = (Object.keys(PARAMETERS) as CacheOutcome[]).find((name) => PARAMETERS[name] === said)
  if (!outcome) return undefined
  const report = { outcome, stored: Boolean(stored), reason: detail && unquote(detail) }
  return ttl ? { ...report, outcome: 'stale', ttl: Number(ttl) * 1000 } : report
}
