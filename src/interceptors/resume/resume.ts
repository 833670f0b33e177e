import type { Interceptor } from '../../core/internal.js'
import { withBody } from '../../core/internal.js'
import { check, checkNumbers } from '../../runtime/check.js'
import { remainderOf } from './range.js'
import { resumingBody } from './resuming-body.js'

export interface ResumeOptions {
  /** The most requests that may follow the first, for one body. Default: 10. */
  max?: number | undefined
  /** Milliseconds to wait after a request that brought no bytes, doubled each time in a row. Default: 250. */
  delay?: number | undefined
}

/** Continues a GET's body where it broke off, unseen by whoever reads it. */
export function resume(options: ResumeOptions = {}): Interceptor<{ resume?: false | number | undefined }> {
  check(typeof options === 'object', 'resume options', 'an object')
  const { max = 10, delay = 250 } = options
  checkNumbers('resume', { max, delay })

  return async function resume(call, next) {
    const ownMax = call.options.resume === false ? 0 : (call.options.resume ?? max)
    checkNumbers('resume', { max: ownMax })
    const response = await next(call)
    const remainder = ownMax && call.method === 'GET' && response.body && remainderOf(response)
    if (!remainder) return response
    return withBody(response, resumingBody({ call, next, response, remainder, max: ownMax, delay }))
  }
}
