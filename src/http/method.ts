// RFC 9110 §9.2.1, with the safe methods that were registered since.
const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'QUERY', 'PROPFIND', 'REPORT', 'SEARCH']

/** Whether the method only reads. Any other may change something at the origin. */
export function isSafe(method: string): boolean {
  return SAFE_METHODS.includes(method)
}

export function isGetOrHead(method: string): boolean {
  return method === 'GET' || method === 'HEAD'
}

/** The header that makes a POST or a PATCH safe to send twice. */
export const IDEMPOTENCY_KEY = 'idempotency-key'
