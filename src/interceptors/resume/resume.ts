import { type Call, hasBody, type Interceptor, isBreak, TimeoutError, withBody } from '../../core/internal.js'
import { check, checkNumbers, warnOfUnread } from '../../runtime/check.js'
import { relay } from '../../runtime/streams.js'
import { type Obstacle, remainderOf } from './range.js'
import { isStall, notResumed, withResumingBody } from './resuming-body.js'

export interface ResumeOptions {
  /** The most requests that may follow the first, for one body. Default: any number, until 10 in a row bring nothing. */
  max?: number | undefined
  /** Milliseconds to wait after a request that brought no bytes, doubled each time in a row. Default: 250. */
  delay?: number | undefined
  /** Also continues a file with a weak ETag, as Express and Fastify send. Default: false. */
  weakValidators?: boolean | undefined
}

const REASONS: Record<Obstacle | 'method', string> = {
  method: 'it is not a GET',
  unversioned: 'it shows no ETag and no Last-Modified',
  recent: 'it shows no ETag, and no Date that is later than its Last-Modified',
  undated: 'its ETag is weak, and it lacks the Last-Modified that weakValidators needs',
  weak: 'its ETag is weak: resume({ weakValidators: true }) accepts that',
  ranges: 'the server sent Accept-Ranges: none',
  encoded: 'it has a Content-Encoding',
  status: 'it is neither a 200 nor a 206 with one Content-Range',
}

/** Continues a GET's body where it broke off, unseen by whoever reads it. */
export function resume(options: ResumeOptions = {}): Interceptor<{ resume?: false | number | undefined }> {
  check(typeof options === 'object', 'resume options', 'an object')
  const { max, delay, weakValidators = false, ...unread } = options
  warnOfUnread('resume()', unread)
  checkNumbers('resume', { max, delay })
  check(typeof weakValidators === 'boolean', 'resume weakValidators', 'true or false')

  return async function resume(call, next) {
    const ownMax = call.options.resume === false ? 0 : (call.options.resume ?? max)
    checkNumbers('resume', { max: ownMax })
    const response = await next(call)
    if (ownMax === 0 || !response.ok || !hasBody(response) || call.method === 'HEAD') return response
    const remainder = call.method === 'GET' ? remainderOf(response, weakValidators) : 'method'
    if (typeof remainder === 'string')
      return withBody(response, explainingBreak(call, response, REASONS[remainder]))
    return withResumingBody({ call, next, response, remainder, max: ownMax, delay })
  }
}

/** A body that cannot be continued, and says why if it breaks off. */
function explainingBreak(call: Call, response: Response, reason: string): ReadableStream {
  let received = 0
  const explain = (failure: unknown): never => {
    const isCut = failure instanceof TimeoutError ? isStall(failure) : isBreak(failure, response)
    throw isCut && !call.signal?.aborted ? notResumed(call, failure, received, reason) : failure
  }
  return relay(response.body as ReadableStream, {
    watch: (read) => read.catch(explain),
    onChunk({ value }): void {
      received += value?.length ?? 0
    },
  })
}
