import { withIdentity } from '../../client/index.js'
import { answerOf } from '../../runtime/signals.js'
import { toOutboxWrite } from '../list.js'
import type { Judge } from '../options.js'
import { toResponse } from '../queue/answer.js'
import type { Ending } from '../queue/drain.js'
import type { Ruling } from '../queue/verdict.js'

const VERDICTS: readonly unknown[] = ['delivered', 'waiting', 'refused']
const BAD_VERDICT =
  "fetchcoil: what outbox judge returns must be 'delivered', 'waiting', 'refused' or undefined"

/** What the app makes of an attempt, or nothing if it leaves that to the rules. `signal` ends the wait for it. */
export async function askJudge(
  judge: Judge,
  { write, body, outcome, answer }: Ending,
  signal: AbortSignal,
): Promise<Ruling | undefined> {
  try {
    // A response of its own, whose body it may read.
    const response = answer && withIdentity(toResponse(answer), { type: outcome.response?.type })
    const attempt = { write: toOutboxWrite({ write, body }), response, error: outcome.error }
    const verdict = await answerOf(judge(attempt), signal)
    if (verdict === undefined) return undefined
    if (VERDICTS.includes(verdict)) return { verdict }
    // Nobody awaits an attempt, so only the console can show this mistake at once.
    console.error(BAD_VERDICT)
    return { verdict: 'waiting', reason: BAD_VERDICT }
  } catch (error) {
    return { verdict: 'waiting', reason: `The judge gave no verdict: ${String(error)}` }
  }
}
