import { type Call, deliver, describeRequest, type Interceptor, type Next } from '../../core/internal.js'
import { resolveUrl } from '../../http/url.js'
import { check, checkFunctions, checkNumbers, isObject, isSwitchedOn } from '../../runtime/check.js'
import { type Lease, startLease } from '../../runtime/lease.js'
import { setRecent } from '../../runtime/recent-map.js'
import { type Health, observe } from './health.js'

/** The least time that a trial has to itself, however short the cooldown. */
const TRIAL_TIME = 30_000

export interface CircuitBreakerOptions {
  /** Network errors, timeouts and 5xx in a row that open a circuit. Default: 5. */
  failures?: number | undefined
  /** Milliseconds after which an open circuit lets one call try. Default: 30,000. */
  cooldown?: number | undefined
  /** Calls with the same key share a circuit. Default: the origin. */
  key?: ((call: Call) => string) | undefined
}

/** A key whose last call failed. A healthy one has no circuit. */
interface Circuit {
  failures: number
  /** Set while it is open: when one call may try. */
  trialAt?: number
  /** That call's claim, which lapses if the call hangs, or workerd drops it. */
  trial?: { readonly lease: Lease; readonly until: number }
}

/** Fails calls at once, for a while, to an origin that keeps failing. */
export function circuitBreaker(
  options: CircuitBreakerOptions = {},
): Interceptor<{ circuitBreaker?: boolean | undefined }> {
  check(isObject(options), 'circuitBreaker options', 'an object')
  const { failures = 5, cooldown = 30_000, key: keyOf = originOf, ...unknown } = options
  for (const name in unknown)
    check(false, `circuitBreaker ${name}`, 'a known option: failures, cooldown or key')
  checkNumbers('circuitBreaker', { failures }, 1)
  checkNumbers('circuitBreaker', { cooldown })
  checkFunctions('circuitBreaker', { key: keyOf })
  const circuits = new Map<string, Circuit>()

  function record(call: Call, key: string, health: Health): void {
    const circuit = circuits.get(key) ?? { failures: 0 }
    if (health === 'healthy') {
      circuits.delete(key)
      if (isOpen(circuit)) announce(call, 'closed')
    } else if (health === 'failing') {
      setRecent(circuits, key, circuit)
      if (++circuit.failures < failures) return
      circuit.trialAt = performance.now() + cooldown
      announce(call, 'open')
    }
  }

  async function sendTrial(call: Call, next: Next, key: string, circuit: OpenCircuit): Promise<Response> {
    const now = performance.now()
    const wait = Math.max(Math.ceil(circuit.trialAt - now), 0)
    const isTried = circuit.trial?.lease.isHeld() && now < circuit.trial.until
    if (wait > 0 || isTried) throw new CircuitOpenError(call, originOf(call), wait)
    const trial = { lease: startLease(), until: now + Math.max(cooldown, TRIAL_TIME) }
    circuit.trial = trial
    try {
      announce(call, 'half-open')
      const { outcome, health } = await observe(call, next)
      // The failure of a trial that was given up is old news.
      if (health === 'healthy' || circuit.trial === trial) record(call, key, health)
      return deliver(outcome)
    } finally {
      trial.lease.end()
    }
  }

  return async function circuitBreaker(call, next) {
    if (!isSwitchedOn('circuitBreaker', call.options.circuitBreaker)) return next(call)
    const key = keyOf(call)
    check(typeof key === 'string', 'what circuitBreaker key returns', 'text')
    const circuit = circuits.get(key)
    if (isOpen(circuit)) return sendTrial(call, next, key, circuit)
    const { outcome, health } = await observe(call, next)
    // A call from before the circuit opened neither closes it nor keeps it open for longer.
    if (!isOpen(circuits.get(key))) record(call, key, health)
    return deliver(outcome)
  }
}

function announce(call: Call, state: 'open' | 'half-open' | 'closed'): void {
  call.emit({ type: 'circuit', origin: originOf(call), state })
}

type OpenCircuit = Circuit & { trialAt: number }

function isOpen(circuit: Circuit | undefined): circuit is OpenCircuit {
  return circuit?.trialAt !== undefined
}

function originOf(call: Call): string {
  return resolveUrl(call.url)?.origin ?? ''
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
