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

interface Sent {
  readonly method: string
  readonly options: { readonly safe?: boolean | undefined }
}

/** Whether a call only reads, and says in its body what: a QUERY, or a POST that says `safe`. */
export function isQuery({ method, options }: Sent): boolean {
  return method === 'QUERY' || (method === 'POST' && options.safe === true)
}

export function onlyReads(call: Sent): boolean {
  return isSafe(call.method) || isQuery(call)
}
