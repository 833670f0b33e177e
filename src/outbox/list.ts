import { toResponse } from './queue/answer.js'
import type { Queue } from './queue/format.js'
import { readWrites, type WriteWithBody } from './queue/writes.js'

/** A write that waits to be sent, or was refused. */
export interface OutboxWrite {
  readonly id: string
  readonly state: 'waiting' | 'refused'
  readonly method: string
  readonly url: string
  /** The write's own, without the client's. */
  readonly headers: Record<string, string>
  /** Text for `json`, a URL-encoded `form` and a string. Any other body is a Blob. */
  readonly body: string | Blob | undefined
  /** Epoch milliseconds. */
  readonly addedAt: number
  /** How often it was sent while the browser was online. */
  readonly attempts: number
  /** Why the latest attempt failed, for a log. */
  readonly error: string | undefined
  /** The status of the latest attempt's answer, if it had one. */
  readonly status: number | undefined
  /** The answer that refused it. */
  readonly response: Response | undefined
}

export async function listWrites(queue: Queue): Promise<OutboxWrite[]> {
  return (await readWrites(queue)).map(toOutboxWrite)
}

export function toOutboxWrite({ write, body }: WriteWithBody): OutboxWrite {
  const { id, method, url, addedAt, attempts, failure, refusal } = write
  const headers = Object.entries(write.headers).filter(
    (header): header is [string, string] => header[1] !== null,
  )
  return {
    id,
    state: refusal ? 'refused' : 'waiting',
    method,
    url,
    headers: Object.fromEntries(headers),
    body: body instanceof ArrayBuffer ? new Blob([body]) : body,
    addedAt,
    attempts,
    error: failure?.message,
    status: failure?.status,
    response: refusal?.answer && toResponse(refusal.answer),
  }
}
