const REDIRECTS = [301, 302, 303, 307, 308]
const BODILESS = [204, 205, 304]
const TRY_LATER = [408, 425, 429]
const SERVER_FAILURES = [500, 502, 503, 504]
const UNREACHABLE_ORIGIN = [520, 521, 522, 523, 524, 525, 526, 527, 530]

/** Whether fetch would follow it. */
export function isRedirect(status: number): boolean {
  return REDIRECTS.includes(status)
}

/** Whether a `Response` of this status refuses a body. */
export function isBodiless(status: number): boolean {
  return BODILESS.includes(status)
}

/** Whether the same request may fare better later. */
export function mayPass(status: number): boolean {
  return status >= 500 || TRY_LATER.includes(status)
}

/** The errors of RFC 5861 §4, which say nothing about the resource. */
export function isServerFailure(status: number): boolean {
  return SERVER_FAILURES.includes(status) || isOriginUnreachable(status)
}

/** What Cloudflare answers for an origin that it could not reach, or that gave no proper answer. */
export function isOriginUnreachable(status: number): boolean {
  return UNREACHABLE_ORIGIN.includes(status)
}

/** `404 Not Found`. fetch hides the HTTP version, and HTTP/2 sends no reason phrase. */
export function statusLine(response: Response): string {
  return `${response.status} ${response.statusText}`.trim()
}

/** Whether the status is 400 or more. Unlike `!response.ok`, this is false for a redirect or a 304. */
export function isErrorResponse(response: Response): boolean {
  return response.status >= 400
}
