// What a runtime's own error says. Its words differ everywhere, so they only ever refine: a failure whose words
// are not known here is a NetworkError that may pass.
import { redactUrl } from '../http/url.js'
import { propertyOf } from '../runtime/guards.js'

const LONGEST_CAUSE = 200
const URLS = /https?:\/\/[^\s)"']*/g

const UNEXPLAINED = 'fetch refused the answer, as it does a 407 or a redirect of a streamed body'

/** Words of Node, Deno, Bun and workerd for what would fail in the same way again. */
const PERMANENT = [
  'redirect',
  'scheme',
  'invalid url',
  'cannot load',
  'bad port',
  'certificate',
  'integrity',
  'overflow',
  'too large',
  'incorrect header check',
  'decompression failed',
  'wrong version number',
  'cross origin not allowed',
]

/** The innermost cause, in its own words. No URL in it keeps its query. */
export function describeCause(error: unknown): string {
  if (isUnexplained(error)) return UNEXPLAINED
  const cause = rootOf(error)
  const code = propertyOf(cause, 'code')
  // A host with two addresses fails with an AggregateError that has only a code.
  return (messageOf(cause) || String(code ?? '')).replace(URLS, redactUrl)
}

export function hasPermanentCause(error: unknown): boolean {
  return mentions(rootOf(error), PERMANENT) || isUnexplained(error)
}

/** Node's fetch has a cause with no words and no code for an answer that the Fetch standard makes it refuse. */
function isUnexplained(error: unknown): boolean {
  const cause = rootOf(error)
  return messageOf(error) === 'fetch failed' && !messageOf(cause) && !propertyOf(cause, 'code')
}

export function rootOf(error: unknown): unknown {
  const seen = new Set<unknown>()
  let root = error
  while (propertyOf(root, 'cause') && !seen.has(root)) {
    seen.add(root)
    root = propertyOf(root, 'cause')
  }
  return root
}

function messageOf(error: unknown): string {
  const message = propertyOf(error, 'message')
  return typeof message === 'string' ? message.slice(0, LONGEST_CAUSE).trim() : ''
}

export function mentions(error: unknown, phrases: readonly string[]): boolean {
  const words = messageOf(error).toLowerCase().replace(URLS, '').split(' ')
  // A host may be called anything.
  const text = words.filter((word) => !/\.\w/.test(word)).join(' ')
  return phrases.some((phrase) => text.includes(phrase))
}
