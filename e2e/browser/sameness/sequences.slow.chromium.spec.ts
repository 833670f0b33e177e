// SAMENESS_RUNS=20 plays more sequences.
import fc from 'fast-check'
import { test } from '../../support/fixtures.js'
import { stopWorkers } from '../../support/worker.js'
import { ACROSS_PAGES, IN_ONE_PAGE } from './scenarios.js'
import { expectSame, startVisits } from './visit.js'

const scenario = fc.constantFrom(...Object.keys({ ...IN_ONE_PAGE, ...ACROSS_PAGES }))
const step = fc.record({
  name: scenario,
  before: fc.constantFrom('nothing', 'a new load', 'a stop of the worker'),
})
const sequences = fc.sample(fc.array(step, { minLength: 20, maxLength: 20 }), {
  seed: 9111,
  numRuns: Number(process.env.SAMENESS_RUNS ?? 1),
})

for (const [index, steps] of sequences.entries()) {
  test(`random sequence ${index + 1} of scenarios goes the same with and without the worker`, async ({
    engine,
    serve,
  }) => {
    test.slow()
    const visits = await startVisits({ engine, serve })
    for (const [number, { name, before }] of steps.entries()) {
      if (before === 'a new load') for (const visit of Object.values(visits)) await visit.goHome()
      if (before === 'a stop of the worker') await stopWorkers(visits.cached.tab)
      await expectSame(visits, name, engine.name, `step ${number + 1}, after ${before}`)
    }
  })
}
