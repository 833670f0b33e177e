import { expect } from '@playwright/test'
import { register } from '../../support/worker.js'
import { isAllowed } from './differences.js'
import { cdnHandler, createOrigin, LOGIN, WORKER } from './origin.js'
import { ACROSS_PAGES, IN_ONE_PAGE } from './scenarios.js'

const SCENARIOS = { ...IN_ONE_PAGE, ...ACROSS_PAGES }
const COMPARED_FIELDS = ['accept', 'authorization', 'content-type']

/** The two visits that `expectSame` compares. */
export async function startVisits(fixtures) {
  return { plain: await startVisit(fixtures, false), cached: await startVisit(fixtures, true) }
}

/** A tab on a site of its own. `play(name)` gives what the page and the two origins saw of a scenario. */
async function startVisit({ engine, serve }, hasWorker) {
  const cdn = await serve(cdnHandler)
  const { handler, state } = await createOrigin(cdn)
  const site = await serve(handler)
  const tab = await engine.newTab()
  const asText = (value) => JSON.stringify(value).replaceAll(site.url, 'site:').replaceAll(cdn.url, 'cdn:')
  let answersLogins = false

  async function goHome() {
    await tab.goto(`${site.url}/home`)
    if (hasWorker)
      expect(await register(tab, { url: WORKER, exclude: ['/excluded'] })).toEqual({ active: true })
  }

  function describe({ method, url, headers, body }, scenario) {
    const cookie = /who=\w+/.exec(headers.cookie)?.[0]
    const source = isAllowed('fetch metadata', scenario, engine.name) ? [] : [headers.origin, headers.referer]
    return asText([method, url, body.length, cookie, source, ...COMPARED_FIELDS.map((name) => headers[name])])
  }

  async function play(name) {
    if (name === 'Basic auth' && !answersLogins) {
      answersLogins = true
      await tab.answerLogins?.(LOGIN)
    }
    const before = [site.requests.length, cdn.requests.length]
    const allows = (difference) => isAllowed(difference, name, engine.name)
    const page = asText([await SCENARIOS[name]({ tab, site, cdn, state, allows })])
    const requests = [...site.requests.slice(before[0]), ...cdn.requests.slice(before[1])]
    if (name in ACROSS_PAGES) await goHome()
    const isOfSite = ({ url }) => !url.startsWith(WORKER) && url !== '/favicon.ico'
    return { page, origin: requests.filter(isOfSite).map((request) => describe(request, name)) }
  }

  await goHome()
  return { tab, play, goHome }
}

/** Plays a scenario with and without the worker, and expects the same. */
export async function expectSame({ plain, cached }, name, engine, stage) {
  const without = await plain.play(name)
  const { page, origin } = await cached.play(name)
  const label = `${name}, ${stage}`
  expect.soft(page, `what the page saw of ${label}`).toBe(without.page)

  const unmatched = [...without.origin]
  const added = origin.filter((request) => {
    const index = unmatched.indexOf(request)
    return index < 0 || !unmatched.splice(index, 1)
  })
  const isRepeat = (request) => isAllowed('handed back', name, engine) && without.origin.includes(request)
  // A player asks for as many ranges as its timing makes it.
  const isRange = (request) => request.includes('/silence.wav')
  const unexplained = added.filter((request) => !isRepeat(request) && !isRange(request))
  expect.soft(unexplained, `requests added to ${label}: ${without.origin.join(' ')}`).toEqual([])
  expect
    .soft(
      unmatched.filter((request) => !request.startsWith('["GET"')),
      `writes lost from ${label}`,
    )
    .toEqual([])
}
