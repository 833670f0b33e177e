// Runs the rows of docs/migrating.md. The code in a row's cells is evaluated, so the page cannot drift from its tests.
import { readFileSync } from 'node:fs'
import * as fetchcoil from 'fetchcoil'
import { transformWithOxc } from 'vite'
import { expect, onTestFinished, test, vi } from 'vitest'
import { serve } from '../support/serve.js'

const page = readFileSync(new URL('../../docs/migrating.md', import.meta.url), 'utf8')
const AsyncFunction = (async () => {}).constructor

const run = (body, scope) => new AsyncFunction(...Object.keys(scope), body)(...Object.values(scope))
const sectionOn = (library) => page.split(/^## /m).find((section) => section.startsWith(`${library}\n`))

/** The cells of each row that is under a table's rule. */
function rowsOf(section) {
  const bodies = [...section.matchAll(/^\| -.*\n((?:\|.*\n)+)/gm)].map(([, body]) => body.trim())
  return bodies
    .flatMap((body) => body.split('\n'))
    .map((line) =>
      line
        .slice(2, -2)
        .split(' | ')
        .map((cell) => cell.trim()),
    )
}

/** What the samples of a library's section declare, by name. */
export async function samplesOn(library) {
  const source = [...sectionOn(library).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) =>
    code.replace(/^import .*/gm, ''),
  )
  const { code } = await transformWithOxc(source.join('\n'), 'samples.ts')
  const names = [...code.matchAll(/^(?:const|function) (\w+)/gm)].map(([, name]) => name)
  return run(`${code}\nreturn { ${names} }`, fetchcoil)
}

/** Lets each wait before a retry pass at once, and gives the list that they are noted in. */
function skipWaits() {
  const waits = []
  const real = setTimeout
  const spy = vi.spyOn(globalThis, 'setTimeout').mockImplementation((action, delay, ...rest) => {
    const isWait = /at (sleep|delay|onError) /.test(new Error().stack)
    if (isWait) waits.push(delay)
    return real(action, isWait ? 0 : delay, ...rest)
  })
  onTestFinished(() => spy.mockRestore())
  return waits
}

/**
 * One test for each row of the section on `name`, found in `tests` by the row's first cell. A test is given
 * `compare(handler, act, scope)`, which serves `handler` and runs `act` for their side and then for ours. It gives
 * `{ value, error, requests, waits, shown }` for each. `act` gets:
 *
 * - `url`, and `isOurs`;
 * - `cell(more)`: the value of that side's code;
 * - `api`: a client with that code as its options, if it is options, and else with none;
 * - `get(address, options)`: the body of a call through `api`, as text.
 */
export function testRows(name, library, tests) {
  const rows = rowsOf(sectionOn(name))
  const titleOf = ([first]) => first.replaceAll('`', '')

  test(`each row on ${name} has a test, and each test a row`, () => {
    expect(rows.map(titleOf)).toEqual(Object.keys(tests))
  })

  for (const row of rows.filter((cells) => titleOf(cells) in tests)) {
    test(titleOf(row), async () => {
      const warn = vi.spyOn(console, 'warn')
      onTestFinished(() => warn.mockRestore())
      const codes = row.slice(0, 2).map((text) => /^`([^`]+)`$/.exec(text)?.[1])
      const unrun = new Set(codes.keys())
      const context = { library, codes, unrun, waits: skipWaits(), samples: await samplesOn(name) }
      await tests[titleOf(row)]((handler, act, scope) => compare(context, handler, act, scope))
      expect([[...unrun], warn.mock.calls]).toEqual([[], []])
    })
  }
}

const OURS = { create: fetchcoil.createClient, text: (api, ...args) => api(...args).text() }

async function compare(
  { library, codes, unrun, waits, samples },
  handler,
  act = ({ get, url }) => get(url),
  scope = {},
) {
  let before = 0
  const server = await serve((request, response, count) => handler(request, response, count - before))
  const results = []
  for (const [side, { create, text }] of [library, OURS].entries()) {
    const code = codes[0] && codes[side]
    const isOptions = /^\w+: /.test(code)
    const shown = []
    const names = {
      ...fetchcoil,
      ...samples,
      ...library.names,
      url: server.url,
      show: (value) => void shown.push(value),
      ...scope,
    }
    const cell = (more) => {
      unrun.delete(side)
      return run(isOptions ? `return { ${code} }` : `return ${code}`, { ...names, api, ...more })
    }
    let api
    api = create(isOptions ? await cell() : {})
    if (!code) {
      // A row in words is about the section's own client.
      unrun.delete(side)
      if (side) api = samples.likeKy
    }
    const given = {
      url: server.url,
      isOurs: side === 1,
      api,
      cell,
      create,
      shown,
      get: (...args) => text(api, ...args),
    }
    const outcome = await (async () => act(given))().then(
      (value) => ({ value }),
      (error) => ({ error }),
    )
    results.push({ ...outcome, shown, requests: server.requests.slice(before), waits: waits.splice(0) })
    before = server.requests.length
  }
  return results
}

/** What each side gave: its value, or the name of its error. */
export const outcomes = (results) => results.map(({ value, error }) => (error ? error.name : value))
export const counts = (results) => results.map(({ requests }) => requests.length)
export const waitsOf = (results) => results.map(({ waits }) => waits)
export const twice = (value) => [value, value]

export const answer =
  (status, body = '', headers = {}) =>
  (_request, response) =>
    response.writeHead(status, headers).end(body)
export const json = (status, value) =>
  answer(status, JSON.stringify(value), { 'content-type': 'application/json' })
export const echoUrl = ({ url }, response) => response.end(decodeURIComponent(url))
export const echoBody = ({ headers, body }, response) =>
  response.end(`${headers['content-type']?.split(';')[0]} ${body}`)
export const reset = (_request, response) => response.destroy()
export const silent = () => {}

/** A `sign(headers)` that sets `x-signed` to the number of its calls so far, on each side apart. */
export function signer() {
  let count = 0
  const sign = (headers) => void headers.set('x-signed', `${++count}`)
  const act = ({ get, url }) => {
    count = 0
    return get(url)
  }
  return { sign, act }
}
export const signatures = (results) =>
  results.map(({ requests }) => requests.map(({ headers }) => headers['x-signed']))
