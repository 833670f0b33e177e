import { runScenario } from '../outbox-soak/scenario.js'
import { expect, test } from '../support/fixtures.js'

// Runs of `npm run soak:outbox`. WebKit's storage does not outlive it, so it is not killed.
test('through closed tabs, cut connections and a killed browser, each write is applied once, in order', async ({
  engine,
}) => {
  expect((await runScenario(engine, 1, 'outages')).writes).toBeGreaterThan(3)
})

test('through an expired session, a portal and a replayed error, no write is gone or applied twice', async ({
  engine,
}) => {
  // This seed's origin starts with those three, so that the run meets them on a machine of any speed.
  const { logins, portals, replayedErrors } = await runScenario(engine, 928, 'refusals')
  expect(Math.min(logins, portals, replayedErrors)).toBeGreaterThan(0)
})
