import { withoutFragment } from './url.js'

/** The last four are too short to look for inside other names. */
const SECRET_NAME =
  /auth|cookie|credential|jwt|key|passw|pwd|secret|session|signature|token|^(code|pass|sid|sig)$/

const HARMLESS_HEADERS = ['accept', 'range', 'cache-control', 'user-agent', 'traceparent', 'tracestate']
const HARMLESS_PREFIXES = ['accept-', 'content-', 'if-']

/** Whether a header, named in lower case, may cross to another origin. Any other could be a credential. */
export function isHarmlessHeader(name: string): boolean {
  return HARMLESS_HEADERS.includes(name) || HARMLESS_PREFIXES.some((prefix) => name.startsWith(prefix))
}

/** Whether a header or a query parameter of this name is likely to hold a credential. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name.toLowerCase())
}

/** The URL with its user, its password and the values of secret parameters replaced, and no fragment. */
export function maskUrl(url: string): string {
  return withoutFragment(url)
    .replace(/^([^/?]*\/\/)[^/?]*@/, '$1REDACTED:REDACTED@')
    .replace(/([?&])([^=&]*)(=[^&]*)?/g, (parameter, separator, name, value) =>
      value && isSecretName(name) ? `${separator}${name}=REDACTED` : parameter,
    )
}
