import { discard, type Outcome } from '../../client/index.js'
import { toAnswer, withoutCredentials } from './answer.js'
import { type Skip, timeUntilDue, toFailure } from './backoff.js'
import {
  type Answer,
  type Failure,
  FORMAT_VERSION,
  type Queue,
  type StoredBody,
  type StoredWrite,
} from './format.js'
import { announce, listen } from './notices.js'
import { doubtAbout } from './proof.js'
import { judge, type Policy, type Ruling } from './verdict.js'
import {
  type Bookmark,
  deleteWrite,
  firstWaiting,
  ignoreFullQuota,
  type Transaction,
  transact,
  updateWrite,
  type WriteWithBody,
} from './writes.js'

export interface Attempt extends Outcome {
  /** How many more times the client sent the write after the first, as `retry()` does. */
  readonly resends?: number
  /** The `Accept` that the write went out with. */
  readonly accept?: string | null | undefined
}

/** How an attempt ended. */
export interface Ending extends WriteWithBody {
  readonly outcome: Attempt
  /** The outcome's response, once it is read. */
  readonly answer?: Answer | undefined
  readonly reason?: string | undefined
}

/** A tab or the worker, as the one that sends a queue's writes. */
export interface Sender extends Policy {
  readonly queue: Queue
  maySend(write: StoredWrite, transaction: Transaction): Promise<boolean>
  /** Resolves with nothing if the attempt was called off. */
  send(stored: WriteWithBody): Promise<Attempt | undefined>
  /** Asks the app's own judge, if it has one. Resolves with nothing to let the rules decide. */
  readonly overrule?: ((ending: Ending) => Promise<Ruling | undefined>) | undefined
  /** Is told of the error that ended a write, if there was one. */
  report?(error: unknown, write: StoredWrite): void
}

/** The name of the Web Lock that whoever drains a queue must hold. */
export function sendingLock(queueKey: string): string {
  return `fetchcoil-outbox:sending:${queueKey}`
}

/** Sends writes in order until one must wait, and resolves with that wait. With nothing to wait for, it has none. */
export async function drain(sender: Sender, skip: Skip): Promise<number | undefined> {
  let bookmark: Bookmark = {}
  const stopListening = listen(({ type }) => {
    // A new one, since a search that is under way still writes to the old.
    if (type === 'resent') bookmark = {}
  })
  try {
    for (;;) {
      const next = await takeNext(sender, skip, bookmark)
      if (typeof next !== 'object') return next
      const wait = await attempt(sender, next)
      if (wait !== undefined) return wait
    }
  } finally {
    stopListening()
  }
}

/** The write to send now, or the time until there is one. */
type Next = WriteWithBody | number | undefined

async function takeNext(sender: Sender, skip: Skip, bookmark: Bookmark): Promise<Next> {
  let next: Next
  await transact(async (transaction) => {
    next = await findNext(transaction, sender, skip, bookmark)
    // The attempt is counted beforehand, since the tab may not live to see it end.
    if (typeof next === 'object') await transaction.objectStore('writes').put(next.write)
  }).catch(ignoreFullQuota)
  return next
}

async function findNext(
  transaction: Transaction,
  sender: Sender,
  skip: Skip,
  bookmark: Bookmark,
): Promise<Next> {
  const first = await firstWaiting(transaction, sender.queue, bookmark)
  // What a newer release stored is left for that release to send.
  if (first?.version !== FORMAT_VERSION || !(await sender.maySend(first, transaction))) return undefined
  const wait = timeUntilDue(first.failure, skip)
  if (wait > 0) return wait
  const write = { ...first, attempts: first.attempts + (globalThis.navigator?.onLine === false ? 0 : 1) }
  return { write, body: await transaction.objectStore('bodies').get(write.position) }
}

/** Resolves with the time until the next attempt, if the write still waits. */
async function attempt(sender: Sender, { write, body }: WriteWithBody): Promise<number | undefined> {
  if (await isLost(write, body)) {
    const error = new Error('fetchcoil: the browser has lost the body')
    return refuse({ write, body, outcome: { error } }, sender)
  }
  const outcome = await sender.send({ write, body })
  if (!outcome) return sender.backoff.interval
  const sent = { ...write, attempts: write.attempts + (outcome.resends ?? 0) }
  const { verdict, ...ending } = await decide({ write: sent, body, outcome }, sender)
  if (verdict === 'waiting') return postpone(ending, sender)
  if (verdict === 'refused') return refuse(ending, sender)
  await deleteWrite(sender.queue, write.id)
  announce({ type: 'ended', queue: write.queue, id: write.id, answer: ending.answer })
  return undefined
}

async function decide(ending: Ending, sender: Sender): Promise<Ending & Ruling> {
  const { write, body, outcome } = ending
  const verdict = judge(write, outcome, sender)
  if (verdict === 'waiting' && !sender.overrule) return { ...ending, verdict }
  const answer = outcome.response && (await toAnswer(outcome.response))
  const sent = { write, body, accept: outcome.accept, redirect: write.options.redirect ?? sender.redirect }
  const reason = verdict === 'delivered' && answer ? doubtAbout(sent, answer) : undefined
  const ruling = await sender.overrule?.({ ...ending, answer })
  return { ...ending, answer, ...(ruling ?? { verdict: reason ? 'refused' : verdict, reason }) }
}

/** A Blob is a file of its own. Without it fetch fails as it does offline, and the write would wait for ever. */
async function isLost({ bodyBytes }: StoredWrite, body: StoredBody | undefined): Promise<boolean> {
  if (!(body instanceof Blob)) return body === undefined && bodyBytes > 0
  return !(await body
    .slice(-1)
    .arrayBuffer()
    .catch(() => undefined))
}

function failureOf({ write, outcome, reason }: Ending, { backoff }: Sender): Failure {
  const failure = toFailure(write, outcome, backoff)
  return { ...failure, message: reason ?? failure.message }
}

async function postpone(ending: Ending, sender: Sender): Promise<number> {
  const { write, outcome } = ending
  discard(outcome.response)
  const failure = failureOf(ending, sender)
  await updateWrite(write.id, { attempts: write.attempts, failure }).catch(ignoreFullQuota)
  announce({ type: 'changed', queue: write.queue })
  return timeUntilDue(failure, 'nothing')
}

async function refuse(ending: Ending, sender: Sender): Promise<undefined> {
  const { write, outcome, answer } = ending
  const { id, queue, attempts } = write
  const failure = failureOf(ending, sender)
  const kept = answer && withoutCredentials(answer, write.url)
  await updateWrite(id, { attempts, failure, refusal: { answer: kept } }).catch(() =>
    // With no room for the answer's body, the write must still get out of the others' way.
    updateWrite(id, { attempts, failure, refusal: { answer: kept && { ...kept, body: undefined } } }),
  )
  announce({ type: 'ended', queue, id, answer, message: failure.message })
  if ('error' in outcome) sender.report?.(outcome.error, write)
}

const TIME_FOR_ANSWER = 60_000
/** 10 kB a second: a bad mobile link. */
const SLOWEST_BYTES_PER_MS = 10

/** How long an attempt may take when nobody has said. One stalled connection must not stop the queue for good. */
export function timeLimitOf({ bodyBytes }: StoredWrite): number {
  return TIME_FOR_ANSWER + Math.ceil(bodyBytes / SLOWEST_BYTES_PER_MS)
}
