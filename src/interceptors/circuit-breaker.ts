import {
  type Call,
  type CallEvent,
  deliver,
  describeRequest,
  type Interceptor,
  isOutage,
  type Next,
  type Outcome,
  outcomeOf,
} from '../core/internal.js'
import { resolveUrl } from '../http/url.js'
import { check, checkNumbers, isObject } from '../runtime/check.js'
import { type Lease, startLease } from '../runtime/lease.js'
import { setRecent } from '../runtime/recent-map.js'

export interface CircuitBreakerOptions {
  /** Network errors, timeouts and 5xx in a row that open an origin's circuit. Default: 5. */
  failures?: number | undefined
  /** Milliseconds after which an open circuit lets one call try. Default: 30,000. */
  cooldown?: number | undefined
}

/** An origin whose last call failed. A healthy one has no circuit. */
interface Circuit {
  failures: number
  /** Set while it is open: when one call may try. */
  trialAt?: number
  /** That call's claim, which lapses if workerd drops the call. */
  trial?: Lease
}

/** Fails calls at once, for a while, to an origin that keeps failing. */
export function circuitBreaker(
  options: CircuitBreakerOptions = {},
): Interceptor<{ circuitBreaker?: boolean | undefined }> {
  check(isObject(options), 'circuitBreaker options', 'an object')
  const { failures = 5, cooldown = 30_000, ...unknown } = options
  for (const name in unknown) check(false, `circuitBreaker ${name}`, 'a known option: failures or cooldown')
  checkNumbers('circuitBreaker', { failures }, 1)
  checkNumbers('circuitBreaker', { cooldown })
  const circuits = new Map<string, Circuit>()

  function record(call: Call, origin: string, health: Health): void {
    const circuit = circuits.get(origin) ?? { failures: 0 }
    if (health === 'healthy') {
      circuits.delete(origin)
      if (isOpen(circuit)) call.emit({ type: 'circuit', origin, state: 'closed' })
    } else if (health === 'failing') {
      setRecent(circuits, origin, circuit)
      if (++circuit.failures < failures) return
      circuit.trialAt = performance.now() + cooldown
      call.emit({ type: 'circuit', origin, state: 'open' })
    }
  }

  async function sendTrial(call: Call, next: Next, origin: string, circuit: OpenCircuit): Promise<Response> {
    const wait = Math.max(Math.ceil(circuit.trialAt - performance.now()), 0)
    if (wait > 0 || circuit.trial?.isHeld()) throw new CircuitOpenError(call, origin, wait)
    const trial = startLease()
    circuit.trial = trial
    try {
      call.emit({ type: 'circuit', origin, state: 'half-open' })
      const { outcome, health } = await observe(call, next)
      record(call, origin, health)
      return deliver(outcome)
    } finally {
      trial.end()
    }
  }

  return async function circuitBreaker(call, next) {
    if (call.options.circuitBreaker === false) return next(call)
    const origin = resolveUrl(call.url)?.origin ?? ''
    const circuit = circuits.get(origin)
    if (isOpen(circuit)) return sendTrial(call, next, origin, circuit)
    const { outcome, health } = await observe(call, next)
    // A call from before the circuit opened neither closes it nor keeps it open for longer.
    if (!isOpen(circuits.get(origin))) record(call, origin, health)
    return deliver(outcome)
  }
}

type OpenCircuit = Circuit & { trialAt: number }

function isOpen(circuit: Circuit | undefined): circuit is OpenCircuit {
  return circuit?.trialAt !== undefined
}

/** What one call shows of its origin. */
export type Health = 'healthy' | 'failing' | 'unknown'

/**
 * Sends the call, and judges the origin by its last attempt. The call's own outcome would mislead: further in, a
 * cache may hide a failure, and a queue or a token may fail with nothing sent.
 */
async function observe(call: Call, next: Next): Promise<{ outcome: Outcome; health: Health }> {
  let health: Health = 'unknown'
  let isJoined = false
  const emit = (event: CallEvent): void => {
    if (event.type === 'attempt') isJoined = false
    if (event.type === 'dedupe') isJoined = true
    // A shared request counts once.
    if (event.type === 'attempt-end') health = isJoined ? 'unknown' : healthOf(event)
    call.emit(event)
  }
  const outcome = await outcomeOf(next({ ...call, emit }))
  return { outcome, health }
}

function healthOf({ response, error }: Outcome): Health {
  if (response) return response.status >= 500 ? 'failing' : 'healthy'
  return isOutage(error) ? 'failing' : 'unknown'
}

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
