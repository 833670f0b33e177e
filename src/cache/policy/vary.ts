import { splitList, splitNames } from '../../http/list.js'
import { isTracingHeader } from '../../http/tracing.js'
import type { VariantHead } from '../store/index.js'
import type { Instructions } from './freshness.js'
import { isForEveryone } from './storable.js'

// Beside the fields that Vary names, a selector holds these, whose names no field can have.
/** The kind of cache, and how a browser sends the request. */
export const CONTEXT = ':context'
/** Every request field that looks like a credential. */
export const USER = ':user'
/** Every request field, for a response whose Vary is hidden. */
export const EVERY_FIELD = ':all'

const CREDENTIAL = /auth|cookie|token|secret|session|jwt|(api|access|subscription)-?key/
/** These only look like credentials. They say what is asked for, so no user stands in for them. */
const CHOICE = /author(?!i[sz])|page|pagin|continu|cursor|(next|sync)-?token/
const PER_REQUEST = ['cache-control', 'pragma', 'range']
const CASELESS_LISTS = ['accept-language', 'accept-encoding', 'accept-charset']
const PUBLIC_FIELDS = ['accept', 'accept-language', 'accept-encoding', 'accept-charset', 'origin']

/** RFC 9111 §4.1: a request's value for one name of a selector, normalised. A `user` stands in for its credentials. */
export function selectingValue(name: string, request: Headers, user?: string): string | null {
  // No field's value starts with a line break.
  if (user !== undefined && (name === USER || isLogin(name))) return `\n${user}`
  if (user !== undefined && name === EVERY_FIELD) {
    const others = fieldsWhere(request, (field) => !isPerRequest(field) && !isLogin(field))
    return `\n${JSON.stringify([user, others])}`
  }
  if (name === USER) return fieldsWhere(request, (field) => CREDENTIAL.test(field))
  if (name === EVERY_FIELD) return fieldsWhere(request, (field) => !isPerRequest(field))
  const value = request.get(name)
  if (value === null || CREDENTIAL.test(name)) return value
  const list = splitList(value).join()
  // Their order stays: servers take the first of several equal choices.
  return CASELESS_LISTS.includes(name) ? list.toLowerCase().replace(/\s/g, '') : list
}

export function hasCredentials(request: Headers): boolean {
  return selectingValue(USER, request) !== null
}

/** Whether the variant was requested with a credential that script had set. */
export function isForCredentials({ selector }: VariantHead): boolean {
  return selector.some(([name, value]) => name === USER && value !== null)
}

/** Whether a browser may have sent cookies with its request. */
export function isForCookies({ selector }: VariantHead): boolean {
  return selector.some(([name, value]) => name === CONTEXT && value?.includes(' cookies'))
}

function isLogin(field: string): boolean {
  return CREDENTIAL.test(field) && !CHOICE.test(field)
}

function isPerRequest(field: string): boolean {
  return PER_REQUEST.includes(field) || field.startsWith('if-') || isTracingHeader(field)
}

function fieldsWhere(request: Headers, isWanted: (name: string) => boolean): string | null {
  let fields: string | null = null
  for (const [name, value] of request) {
    if (isWanted(name)) fields = `${fields ? `${fields}\n` : ''}${name},${value}`
  }
  return fields
}

/** Whether the value may be stored as it is. Any other could be a secret. */
export function isPublicField(name: string): boolean {
  return PUBLIC_FIELDS.includes(name)
}

/** Whether a response belongs to the credentials that asked for it, or to the lack of any. */
export function isPersonal(
  request: Headers,
  { directives, lifetime }: Instructions,
  shared: boolean,
  user: string | undefined,
): boolean {
  if (!shared) return true
  if (isForEveryone(directives, request)) return false
  return lifetime === undefined || user !== undefined || hasCredentials(request)
}

/** RFC 9110 §12.5.4: whether the request ranks the response's one language above all others. */
export function prefersLanguage(request: Headers, contentLanguage: string | null): boolean {
  const ranked = splitNames(request.get('accept-language'))
    .map((choice) => choice.split(/\s*;\s*q=/))
    .map(([language, quality = 1]) => ({ language, quality: +quality }))
  const own = ranked.find(({ language }) => language === contentLanguage?.toLowerCase())
  return !!own?.quality && ranked.every((other) => other === own || other.quality < own.quality)
}
