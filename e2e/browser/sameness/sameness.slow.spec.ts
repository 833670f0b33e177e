// Online, a site does with the worker all that it does without it.
import { expect, test } from '../../support/fixtures.js'
import { ACROSS_PAGES, IN_ONE_PAGE } from './scenarios.js'
import { expectSame, startVisits } from './visit.js'

for (const [group, scenarios] of Object.entries({
  'in one page': IN_ONE_PAGE,
  'across pages': ACROSS_PAGES,
})) {
  test(`every scenario ${group} goes the same with and without the worker, cold and warm`, async ({
    engine,
    serve,
  }) => {
    test.slow()
    const visits = await startVisits({ engine, serve })
    for (const stage of ['cold', 'warm']) {
      for (const name of Object.keys(scenarios))
        await test.step(`${name}, ${stage}`, () => expectSame(visits, name, engine.name, stage))
      for (const visit of Object.values(visits)) await visit.goHome()
    }
    // Or a worker that did nothing would pass.
    expect((await visits.cached.tab.evaluate(() => worker.stats())).entries).toBeGreaterThan(3)
  })
}
