import { toReadable, withIdentity } from '../../core/internal.js'
import { check } from '../../runtime/check.js'
import { sleep } from '../../runtime/timers.js'

/** A request that a stub received. */
export interface RecordedCall {
  readonly method: string
  readonly url: string
  readonly headers: Headers
  /** The body as UTF-8 text. */
  readonly body: string
  readonly bytes: Uint8Array
}

type Chunk = string | Uint8Array

export interface AnswerPlan {
  /** Default: 200. */
  status?: number | undefined
  headers?: RequestInit['headers'] | undefined
  body?: Chunk | Blob | undefined
  json?: unknown
  /** A body that arrives piece by piece. */
  chunks?: Iterable<Chunk> | AsyncIterable<Chunk> | undefined
  /** Milliseconds before the headers. */
  delay?: number | undefined
  /** Milliseconds before each chunk. */
  chunkDelay?: number | undefined
  /** Fails as a dead network does: after `chunks` when there are some, else before the headers. */
  networkError?: boolean | undefined
}

type PlainAnswer = number | AnswerPlan | Response
/** A status, a plan, a response, or a function of the request that gives one of those. */
export type Answer = PlainAnswer | ((call: RecordedCall) => PlainAnswer | Promise<PlainAnswer>)

const PLAN_FIELDS = ['status', 'headers', 'body', 'json', 'chunks', 'delay', 'chunkDelay', 'networkError']

const networkFailure = (): Error => new TypeError('stubFetch: the network failed, as the stub asked')

export function checkAnswer(answer: Answer): void {
  check(
    ['number', 'object', 'function'].includes(typeof answer) && answer,
    "a stub's answer",
    'a status, a plan, a Response or a function',
  )
  if (typeof answer !== 'object' || 'clone' in answer) return
  for (const name of Object.keys(answer)) {
    const isKnown = PLAN_FIELDS.includes(name)
    check(isKnown, `"${name}" in a stub's answer`, 'inside json, or be one of the fields of a plan')
  }
}

export async function respond(
  answer: Answer,
  call: RecordedCall,
  signal: AbortSignal | undefined,
): Promise<Response> {
  const given = typeof answer === 'function' ? await answer(call) : answer
  checkAnswer(given)
  const plan = typeof given === 'number' ? { status: given } : given
  const response = 'clone' in plan ? plan : await followPlan(plan, call, signal)
  // A response that is given as it is may be needed again.
  return withIdentity(response === answer ? response.clone() : response, { url: call.url, redirected: false })
}

async function followPlan(
  plan: AnswerPlan,
  call: RecordedCall,
  signal: AbortSignal | undefined,
): Promise<Response> {
  if (plan.delay) await sleep(plan.delay, signal)
  if (plan.networkError && !plan.chunks) throw networkFailure()
  const headers = new Headers(plan.headers)
  if (plan.json !== undefined && !headers.has('content-type')) headers.set('content-type', 'application/json')
  const body = plan.chunks
    ? toReadable(spacedChunks(plan, signal))
    : ((plan.body as Blob) ?? JSON.stringify(plan.json))
  return new Response(call.method === 'HEAD' ? null : body, { status: plan.status ?? 200, headers })
}

async function* spacedChunks(
  { chunks = [], chunkDelay, networkError }: AnswerPlan,
  signal?: AbortSignal,
): AsyncGenerator<Chunk> {
  for await (const chunk of chunks) {
    if (chunkDelay) await sleep(chunkDelay, signal)
    signal?.throwIfAborted()
    yield chunk
  }
  if (networkError) throw networkFailure()
}
