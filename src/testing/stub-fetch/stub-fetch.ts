import type { FetchInput } from '../../core/internal.js'
import { describeRequest, isRequest } from '../../core/internal.js'
import { resolveUrl } from '../../http/url.js'
import { abortable } from '../../runtime/signals.js'
import { type Answer, checkAnswer, respond } from './answer.js'
import {
  describePattern,
  differences,
  distance,
  FALLBACK_ORIGIN,
  type RecordedCall,
  type RequestPattern,
  toPattern,
} from './match.js'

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
