import { describeRequest, type FetchInput, isRequest } from '../../core/internal.js'
import { maskUrl } from '../../http/secrets.js'
import { resolveUrl } from '../../http/url.js'
import { check, isObject } from '../../runtime/check.js'
import { abortable } from '../../runtime/signals.js'
import type { RecordedCall } from './answer.js'
import { type Answer, checkAnswer, respond } from './answer.js'

export interface StubFetch {
  (input: FetchInput, init?: RequestInit): Promise<Response>
  /** Adds a stub that gives `answers` in turn, and then repeats the last. Of two that match, the later wins. */
  on(pattern: string | RegExp | RequestPattern, ...answers: [Answer, ...Answer[]]): StubFetch
  /** Every request so far, matched or not. */
  readonly calls: readonly RecordedCall[]
  /** Throws unless every answer of every stub was given, and every request was matched. */
  verify(): void
}

interface Stub {
  readonly pattern: RequestPattern
  readonly answers: readonly Answer[]
  used: number
}

interface Miss {
  readonly pattern: RequestPattern
  readonly unlike: readonly string[]
}

/** Its own name keeps a client from taking it for a network failure, and from retrying it. */
class StubError extends Error {
  override readonly name = 'StubError'
}

/** A `fetch` that answers from stubs and touches no network. */
export function stubFetch(): StubFetch {
  const stubs: Stub[] = []
  const calls: RecordedCall[] = []
  const unmatched: string[] = []

  async function stubbedFetch(input: FetchInput, init?: RequestInit): Promise<Response> {
    const signal = init?.signal ?? (isRequest(input) ? input.signal : undefined)
    signal?.throwIfAborted()
    const call = await abortable(record(input, init), signal)
    calls.push(call)
    const { stub, misses } = await abortable(findStub(stubs, call), signal)
    if (!stub) {
      const complaint = explainMiss(call, misses)
      unmatched.push(complaint)
      throw new StubError(complaint)
    }
    const answer = stub.answers[Math.min(stub.used++, stub.answers.length - 1)] as Answer
    return abortable(respond(answer, call, signal), signal)
  }

  const stub: StubFetch = Object.assign(stubbedFetch, {
    calls,
    on(pattern: string | RegExp | RequestPattern, ...answers: Answer[]): StubFetch {
      for (const answer of answers.length > 0 ? answers : [undefined]) checkAnswer(answer as Answer)
      stubs.push({ pattern: toPattern(pattern), answers, used: 0 })
      return stub
    },
    verify(): void {
      const unused = stubs
        .filter(({ used, answers }) => used < answers.length)
        .map(
          ({ pattern, used, answers }) =>
            `${describePattern(pattern)} gave ${used} of its ${answers.length} answers.`,
        )
      if (unused.length + unmatched.length > 0) throw new StubError([...unused, ...unmatched].join('\n'))
    },
  })
  return stub
}

/** Through a real Request, so that what fetch would refuse is refused, and a body gets its usual type. */
async function record(input: FetchInput, init: RequestInit | undefined): Promise<RecordedCall> {
  const request = new Request(
    isRequest(input) ? input : (resolveUrl(input) ?? new URL(input, FALLBACK_ORIGIN)).href,
    init,
  )
  const bytes = new Uint8Array(await request.arrayBuffer())
  const { method, url, headers } = request
  return { method, url, headers, bytes, body: new TextDecoder().decode(bytes) }
}

/** The latest stub that matches, or else how each one differs. */
async function findStub(
  stubs: readonly Stub[],
  call: RecordedCall,
): Promise<{ stub?: Stub; misses: Miss[] }> {
  const misses: Miss[] = []
  for (const stub of stubs.toReversed()) {
    const unlike = await differences(stub.pattern, call)
    if (unlike.length === 0) return { stub, misses }
    misses.unshift({ pattern: stub.pattern, unlike })
  }
  return { misses }
}

function explainMiss(call: RecordedCall, misses: readonly Miss[]): string {
  const distanceOf = ({ pattern, unlike }: Miss): number => distance(pattern, unlike, call)
  const [nearest] = misses.toSorted((a, b) => distanceOf(a) - distanceOf(b))
  const hint = nearest
    ? `The nearest is ${describePattern(nearest.pattern)}, which differs in: ${nearest.unlike.join(', ')}.`
    : 'There are no stubs.'
  return `No stub matches ${describeRequest(call)}. ${hint}`
}

type TextPattern = string | RegExp

/** What a request must be like. Whatever is left out matches anything. */
export interface RequestPattern {
  method?: string | undefined
  /** A path or a whole URL, whose query parameters must be among the request's; or a RegExp for the whole URL. */
  url?: TextPattern | undefined
  /** `null` matches a header that is absent. */
  headers?: Readonly<Record<string, TextPattern | null>> | undefined
  body?: TextPattern | ((call: RecordedCall) => boolean | Promise<boolean>) | undefined
  /** Matches a JSON body of this value, in any order of keys. */
  json?: unknown
}

const PATTERN_FIELDS = ['method', 'url', 'headers', 'body', 'json']

const FALLBACK_ORIGIN = 'http://localhost'

/** Text stands for a method and a URL, or for a URL alone: `GET /users/7`. */
function toPattern(given: string | RegExp | RequestPattern): RequestPattern {
  if (given instanceof RegExp) return { url: given }
  if (typeof given === 'string') {
    const [, method, url] = /^(?:([a-z]+) +)?(.*)$/is.exec(given.trim()) as string[]
    return { method, url }
  }
  check(isObject(given), "a stub's pattern", 'text, a RegExp or an object')
  for (const name of Object.keys(given)) {
    check(PATTERN_FIELDS.includes(name), `a stub's ${name}`, 'one of method, url, headers, body and json')
  }
  const { body = '' } = given
  const isBodyPattern = typeof body === 'string' || typeof body === 'function' || body instanceof RegExp
  check(isBodyPattern, "a stub's body", 'text, a RegExp or a function: for a value, use json')
  return given
}

function describePattern({ method = 'any method', url = 'any URL' }: RequestPattern): string {
  return `${method} ${typeof url === 'string' ? maskUrl(url) : url}`
}

/** The parts in which the request is not like the pattern. */
async function differences(
  { method, url, headers = {}, body, json }: RequestPattern,
  call: RecordedCall,
): Promise<string[]> {
  const unlike: string[] = []
  if (method && method.toUpperCase() !== call.method) unlike.push('method')
  if (url !== undefined && !urlFits(url, call.url)) unlike.push('URL')
  for (const [name, value] of Object.entries(headers)) {
    if (!fits(value, call.headers.get(name))) unlike.push(`header ${name}`)
  }
  if (body !== undefined && !(await bodyFits(body, call))) unlike.push('body')
  if (json !== undefined && canonicalJson(JSON.stringify(json)) !== canonicalJson(call.body))
    unlike.push('JSON')
  return unlike
}

/** Orders the stubs that did not match: the path counts most, by how much of its start is right. */
function distance(pattern: RequestPattern, unlike: readonly string[], call: RecordedCall): number {
  if (!unlike.includes('URL')) return unlike.length
  const wanted = typeof pattern.url === 'string' ? new URL(pattern.url, FALLBACK_ORIGIN).pathname : ''
  const { pathname } = new URL(call.url)
  let shared = 0
  while (shared < wanted.length && wanted[shared] === pathname[shared]) shared++
  return unlike.length + 100 * (1 + 1 / (1 + shared))
}

function fits(pattern: TextPattern | null, text: string | null): boolean {
  return pattern instanceof RegExp ? text !== null && text.search(pattern) >= 0 : pattern === text
}

async function bodyFits(pattern: NonNullable<RequestPattern['body']>, call: RecordedCall): Promise<boolean> {
  return typeof pattern === 'function' ? pattern(call) : fits(pattern, call.body)
}

function urlFits(pattern: TextPattern, url: string): boolean {
  if (typeof pattern !== 'string') return fits(pattern, url)
  const actual = new URL(url)
  const wanted = new URL(pattern, actual.origin)
  const hasQuery = [...wanted.searchParams].every(([name, value]) =>
    actual.searchParams.getAll(name).includes(value),
  )
  return wanted.origin === actual.origin && wanted.pathname === actual.pathname && hasQuery
}

function canonicalJson(text: string): string | undefined {
  const sortKeys = (_: string, value: unknown): unknown =>
    isObject(value) && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value
  try {
    return JSON.stringify(JSON.parse(text, sortKeys))
  } catch {
    return undefined
  }
}
