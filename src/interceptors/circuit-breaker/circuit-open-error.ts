import { type Call, describeRequest } from '../../core/internal.js'

/** The call was not sent, since its origin has been failing. */
export class CircuitOpenError extends Error {
  override readonly name = 'CircuitOpenError'
  declare readonly origin: string
  /** Milliseconds until one call may try. 0 while that call is under way. */
  declare readonly retryAfter: number

  constructor(request: Pick<Call, 'method' | 'url'>, origin: string, retryAfter: number) {
    const outlook = retryAfter > 0 ? `a call may try in ${retryAfter} ms` : 'another call is trying it'
    super(
      `${describeRequest(request)} was not sent: its origin keeps failing, and ${outlook} (circuitBreaker)`,
    )
    Object.assign(this, { origin, retryAfter })
  }
}
