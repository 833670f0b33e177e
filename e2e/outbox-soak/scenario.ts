import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { libraryFiles, listed, openOutbox } from '../support/outbox.js'
import { startSite } from '../support/site.js'
import { createFaultyOrigin, PASSING_FAULTS, REFUSING_FAULTS } from './origin.js'

const STEPS = 12
const ACTIONS = ['add', 'add', 'add', 'add', 'add', 'pause', 'openTab', 'closeTab', 'closeTabWhileAdding']

/** What a run may meet, and what the user does in it. */
export const KINDS = {
  outages: { faults: PASSING_FAULTS, choices: ACTIONS },
  refusals: { faults: REFUSING_FAULTS, choices: [...ACTIONS, 'signIn'] },
}

/** In all, four 409s are then waited out for longer than the origin is ever slow. */
const OPTIONS = { user: 'ada', interval: 40, maxInterval: 400 }

function seededPicker(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 1000 })
  let used = 0
  return (list) => list[numbers[used++ % numbers.length] % list.length]
}

/** Runs in the page. The largest body is stored as a Blob, and the others are not. */
async function addInPage({ name, bytes }) {
  const file = new File([new Uint8Array(bytes)], 'file.bin')
  const upload = { form: { file }, headers: { accept: 'application/json' } }
  await writes.add(name, bytes ? upload : { json: { name } })
}

/** What a user and a bad day do to an app. `accepted` has the writes whose `add` was seen to resolve. */
function createActions(engine, site, origin, pick) {
  const tabs = []
  const started = []
  const accepted = []
  const nextWrite = () => {
    started.push(`w${started.length}`)
    return { name: started.at(-1), bytes: pick([0, 0, 0, 5000, 1_200_000]) }
  }
  const actions = {
    pause: () => sleep(pick([10, 50, 150])),
    async openTab() {
      const tab = await engine.newTab(site.url)
      await openOutbox(tab, OPTIONS)
      tabs.push(tab)
    },
    async add() {
      const write = nextWrite()
      await pick(tabs).evaluate(addInPage, write)
      accepted.push(write.name)
    },
    async signIn() {
      origin.isSignedIn = true
      await pick(tabs).evaluate(async () => void (await writes.resend()))
    },
    closeTab: () => tabs.splice(tabs.indexOf(pick(tabs)), 1)[0].close(),
    async closeTabWhileAdding() {
      const tab = tabs.pop()
      await tab.evaluate(`(write) => void (${addInPage})(write)`, nextWrite())
      await tab.close()
    },
    async kill() {
      // With no time between a write's acceptance and the end.
      await actions.add()
      tabs.length = 0
      await engine.kill()
    },
  }
  return { actions, tabs, accepted }
}

/** Waits until no write waits, and resolves with the names of those that were refused. */
async function drainIn(tab) {
  for (;;) {
    const left = await listed(tab)
    if (!left.some(([, state]) => state === 'waiting')) return left.map(([name]) => name)
    await sleep(50)
  }
}

/**
 * One run. It throws unless every accepted write ends applied once or still listed, and a login with `resend()` then
 * applies the rest in order. Through outages alone, none may be refused or out of order.
 */
export async function runScenario(engine, seed, kind) {
  const { faults, choices } = KINDS[kind]
  const pick = seededPicker(seed)
  const origin = createFaultyOrigin(seededPicker(-seed), faults)
  const site = await startSite(origin.handler, await libraryFiles())
  const { actions, tabs, accepted } = createActions(engine, site, origin, pick)
  const plan = Array.from({ length: STEPS }, () => pick(choices))
  // Every other run, since a browser takes seconds to start.
  if (engine.persistent && seed % 2 === 1) plan[pick([...plan.keys()].slice(3))] = 'kill'
  const { applied } = origin
  const demand = (actual, expected, fault) =>
    assert.deepEqual(actual, expected, `seed ${seed}, ${kind}: ${fault}`)
  let refused
  try {
    for (const action of [...plan, 'pause']) {
      if (tabs.length === 0) await actions.openTab()
      await actions[action]()
    }
    refused = await drainIn(tabs[0])
    origin.isFaulty = false
    const gone = accepted.filter((name) => !applied.includes(name) && !refused.includes(name))
    demand(gone, [], 'a write is gone')

    // A write that met the login after a 500 still has that key, so its first resend only gets the 500 again.
    let left = refused
    for (let round = 0; round < 2; round++) {
      // What the origin is still at work on is applied in its own time, and not by resend().
      const running = new Set(origin.running)
      const unapplied = left.filter((name) => !applied.includes(name) && !running.has(name))
      const appliedBefore = applied.length
      await actions.signIn()
      left = await drainIn(tabs[0])
      const expected = unapplied.filter((name) => !left.includes(name))
      const resent = applied.slice(appliedBefore).filter((name) => !running.has(name))
      demand(resent, expected, 'resend() lost a write, or changed the order')
    }
    demand(left, [], 'a write is still refused after the login')
  } finally {
    await engine.closeTabs()
    await site.close()
  }

  // A write whose tab closed during add() may have been stored or not, but is never applied twice.
  demand(applied, [...new Set(applied)], 'a write was applied twice')
  if (kind === 'outages') {
    demand(refused, [], 'writes were refused')
    demand(
      applied.filter((name) => accepted.includes(name)),
      accepted,
      'a write is out of order',
    )
  }
  const count = (prefix) => plan.filter((action) => action.startsWith(prefix)).length
  const closedTabs = count('closeTab')
  return {
    writes: accepted.length,
    closedTabs,
    kills: count('kill'),
    refused: refused.length,
    ...origin.counts,
  }
}
