import { bundle } from './bundle.js'
import { test as base } from './fixtures.js'

export { expect } from './fixtures.js'

const LIBRARY = `
  export * from 'fetchcoil'
  export { createClient as createCoreClient } from 'fetchcoil/core'
  export { outbox } from 'fetchcoil/outbox'
  export { registerCacheWorker } from 'fetchcoil/register'
  export { deleteDB, openDB } from 'idb'`
const LIBRARY_PATH = '/_package/library.js'
let library

/** A blank page whose imports give one file. The many of the built package would take most of a test's time. */
export async function libraryFiles() {
  library ??= bundle(LIBRARY)
  const names = ['fetchcoil', 'fetchcoil/outbox', 'fetchcoil/register', 'idb']
  const imports = Object.fromEntries(names.map((name) => [name, LIBRARY_PATH]))
  const importMap = `<script type="importmap">${JSON.stringify({ imports })}</script>`
  return {
    '/': `<!doctype html><link rel="icon" href="data:,">${importMap}<body>`,
    [LIBRARY_PATH]: (await library).code,
  }
}

export const test = base.extend({
  serve: ({ serve }, use) => use(async (handler) => serve(handler, await libraryFiles())),
})

/**
 * An origin whose `answer` a test may change: a status, `'cut'` for a broken connection, `'hold'` for no answer
 * until `release()`, or a handler. `accepted` has the requests that got a 2xx.
 */
export function createOrigin(answer = 200) {
  const held = []
  const accept = (request, response, status = 200) => {
    if (status < 300) origin.accepted.push(request)
    response.writeHead(status, { 'content-type': 'text/plain' }).end(`${status} ${request.url}`)
  }
  const origin = {
    answer,
    accepted: [],
    paths: () => origin.accepted.map(({ url }) => url),
    release() {
      origin.answer = 200
      for (const [request, response] of held.splice(0)) if (!response.destroyed) accept(request, response)
    },
    handler(request, response) {
      if (origin.answer === 'cut') return response.destroy()
      if (origin.answer === 'hold') return held.push([request, response])
      const status = typeof origin.answer === 'function' ? origin.answer(request, response) : origin.answer
      if (typeof status === 'number') accept(request, response, status)
    },
  }
  return origin
}

export const PORTAL_PAGE = '<!doctype html><title>Hotel Wi-Fi</title><p>Accept the terms to go online'
export const LOGIN_PAGE = `<!doctype html><title>Sign in</title>
  <form method="post"><input type="password" name="password"><button>Sign in</button></form>`

export const sendHtml = (response, html) => response.writeHead(200, { 'content-type': 'text/html' }).end(html)

/** Answers of an origin whose session has ended, or of a portal in its place. */
export const showPortal = (_request, response) => sendHtml(response, PORTAL_PAGE)
export const redirectToLogin = ({ url }, response) =>
  url === '/login' ? sendHtml(response, LOGIN_PAGE) : response.writeHead(302, { location: '/login' }).end()

/** So long that only `flush()`, or the event under test, can bring another attempt. */
export const NO_RETRY = { interval: 3_600_000 }

/**
 * Opens an outbox in the tab, as `window.writes`. `makeClient` runs in the page, and gets the library, which is
 * also left in `window.fc`.
 */
export function openOutbox(tab, options = {}, makeClient = (fc) => fc.createClient({ baseUrl: '/api' })) {
  return tab.evaluate(
    `async (options) => {
      window.fc = await import('fetchcoil')
      window.outbox = (await import('fetchcoil/outbox')).outbox
      window.writes = outbox((${makeClient})(fc), options)
    }`,
    options,
  )
}

/** A site on `createOrigin(answer)`, and a tab with an outbox. */
export async function openSite(open, answer, options, makeClient) {
  const origin = createOrigin(answer)
  const { site, tab } = await open(origin.handler)
  await openOutbox(tab, options, makeClient)
  return { origin, site, tab }
}

/** Adds a write for each path, and leaves what `add` gave in `window.added[path]`. */
export function add(tab, ...paths) {
  return tab.evaluate(async (paths) => {
    window.added ??= {}
    for (const path of paths) added[path] = await writes.add(path, { json: { path } })
  }, paths)
}

export function flush(tab) {
  return tab.evaluate(() => writes.flush())
}

/** Resends the write of this path, or all, and resolves with the texts of their new answers. */
export function resend(tab, path) {
  return tab.evaluate(async (path) => {
    const resent = await writes.resend(path && added[path].id)
    return Promise.all(resent.map(async ({ response }) => (await response).text()))
  }, path)
}

/** The `Idempotency-Key` of each write that reached this path. */
export function keysAt(site, path) {
  return site.requests
    .filter(({ url }) => url === `/api/${path}`)
    .map(({ headers }) => headers['idempotency-key'])
}

/** The list, with each write as `[path, state, status]`. */
export function listed(tab) {
  return tab.evaluate(async () =>
    (await writes.list()).map(({ url, state, status }) => [url.split('/').pop(), state, status ?? null]),
  )
}

/** The text of a write's `response`, or its error. */
export function answerTo(tab, path) {
  return tab.evaluate((path) => added[path].response.then((response) => response.text(), String), path)
}

/** Every table of the outbox's database, with bytes as `{ bytes: text }`. */
export function readDatabase(tab) {
  return tab.evaluate(async () => {
    const database = await (await import('idb')).openDB('fetchcoil-outbox')
    const tables = {}
    for (const name of database.objectStoreNames) {
      const [keys, values] = await Promise.all([database.getAllKeys(name), database.getAll(name)])
      tables[name] = keys.map((key, index) => [key, values[index]])
    }
    database.close()
    const asText = (_name, value) =>
      value instanceof ArrayBuffer ? { bytes: new TextDecoder().decode(value) } : value
    return JSON.parse(JSON.stringify(tables, asText))
  })
}
