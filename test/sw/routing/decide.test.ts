import fc from 'fast-check'
import { expect, test } from 'vitest'
import { decide } from '../../../sw/routing/decide.js'

const USUAL = {
  isForeign: false,
  isIncluded: true,
  isOfBuild: false,
  mustAnswer: false,
  isHandedOver: false,
  presence: 'absent',
  hostLoad: 'free',
  trustsBrowsersCache: true,
  canReadBrowsersCache: true,
  isOnline: true,
  isRetired: false,
  isInDevelopment: false,
  hasInclude: false,
  hasNetworkTimeout: false,
}

/** Not a `Request`: script can make neither a navigation nor one with a destination. */
function request({ path = '/api/a', headers, ...rest } = {}) {
  const usual = { method: 'GET', mode: 'cors', destination: '', cache: 'default', body: null }
  return { ...usual, url: `https://site.example${path}`, headers: new Headers(headers), ...rest }
}

const JSON_BODY = { body: {}, headers: { 'content-type': 'application/json' } }
const REQUESTS = {
  'a fetch': request(),
  'a fetch with a token': request({ headers: { authorization: 'Bearer a' } }),
  'a fetch of a file': request({ path: '/a.json' }),
  'a no-cache fetch': request({ cache: 'no-cache' }),
  'a no-store fetch': request({ cache: 'no-store' }),
  'a keepalive fetch': request({ keepalive: true }),
  'a no-cors fetch': request({ mode: 'no-cors' }),
  'an event stream': request({ headers: { accept: 'text/event-stream' } }),
  'a relayed fetch': request({ path: '/api/a#fetchcoil-relay-1' }),
  'a page': request({ path: '/about', mode: 'navigate', destination: 'document' }),
  'a frame': request({ path: '/about', mode: 'navigate', destination: 'iframe' }),
  'a link to a file': request({ path: '/all.zip', mode: 'navigate', destination: 'document' }),
  'an image': request({ path: '/a.png', mode: 'no-cors', destination: 'image' }),
  'a module': request({ path: '/a.js', destination: 'script' }),
  'a reloaded script with integrity': request({
    destination: 'script',
    integrity: 'sha256-a',
    cache: 'reload',
  }),
  'a JSON write': request({ method: 'PUT', ...JSON_BODY }),
  'a DELETE': request({ method: 'DELETE' }),
  'a write with progress': request({ method: 'PUT', path: '/api/a#upload', ...JSON_BODY }),
  'an upload': request({ method: 'POST', body: {}, headers: { 'content-type': 'image/png' } }),
  'a beacon': request({ method: 'POST', keepalive: true }),
  'a form': request({ method: 'POST', mode: 'navigate', destination: 'document' }),
}

const FOREIGN = { isForeign: true, canReadBrowsersCache: false }

test.for([
  ['a fetch', {}, 'cache'],
  ['a fetch', FOREIGN, 'cache'],
  ['a fetch', { isIncluded: false }, 'browser'],
  ['a fetch', { isRetired: true }, 'browser'],
  ['a fetch', { isHandedOver: true }, 'browser, copy'],
  ['a no-store fetch', {}, 'browser'],
  ['a no-cors fetch', FOREIGN, 'browser'],
  ['a keepalive fetch', {}, 'browser'],
  ['a keepalive fetch', { trustsBrowsersCache: false }, 'cache'],
  ['an event stream', {}, 'browser'],
  ['a reloaded script with integrity', {}, 'browser, drop'],
  ['a relayed fetch', { isIncluded: false, isRetired: true }, 'relay'],

  ['a page', {}, 'cache'],
  ['a link to a file', {}, 'browser, copy'],
  ['a link to a file', { presence: 'unknown' }, 'browser, copy'],
  ['a link to a file', { presence: 'stale' }, 'cache'],
  ['a link to a file', { presence: 'unknown', isOnline: false }, 'cache'],
  ['a module', {}, 'cache'],
  ['an image', {}, 'browser, copy'],
  ['an image', { presence: 'stored' }, 'cache'],
  ['an image', { presence: 'unknown' }, 'cache'],
  ['an image', { canReadBrowsersCache: false }, 'cache'],
  ['an image', { trustsBrowsersCache: false }, 'cache'],
  ['an image', { trustsBrowsersCache: false, isHandedOver: true }, 'browser'],
  ['an image', FOREIGN, 'browser'],
  ['an image', { ...FOREIGN, hasInclude: true }, 'cache'],

  ['a JSON write', {}, 'cache'],
  ['a JSON write', FOREIGN, 'cache'],
  ['a JSON write', { isHandedOver: true }, 'browser, unseen write'],
  ['a JSON write', { isIncluded: false }, 'browser'],
  ['a DELETE', {}, 'cache'],
  ['a write with progress', {}, 'browser, unseen write'],
  ['an upload', {}, 'browser, unseen write'],
  ['a beacon', {}, 'browser, unseen write'],
  ['a form', {}, 'browser, unseen write'],

  ['a JSON write', { hostLoad: 'busy' }, 'browser, unseen write'],
  ['a JSON write', { hostLoad: 'stalled' }, 'browser, unseen write'],
  ['a fetch', { hostLoad: 'busy' }, 'browser, copy'],
  ['a fetch', { hostLoad: 'busy', ...FOREIGN }, 'browser'],
  ['a no-cache fetch', { hostLoad: 'busy' }, 'browser'],
  ['a frame', { hostLoad: 'busy' }, 'browser, copy'],
  ['a module', { hostLoad: 'busy' }, 'cache'],
  ['a module', { hostLoad: 'stalled' }, 'browser, copy'],
  ['a fetch', { hostLoad: 'busy', presence: 'stale' }, 'cache'],
  ['a fetch', { hostLoad: 'stalled', presence: 'stale' }, 'browser, copy'],
  ['a fetch', { hostLoad: 'stalled', presence: 'stale', hasNetworkTimeout: true }, 'cache'],
  ['a fetch', { hostLoad: 'stalled', presence: 'stored' }, 'cache'],
  ['a fetch', { hostLoad: 'stalled', presence: 'unknown' }, 'cache'],
  ['a fetch', { hostLoad: 'stalled', trustsBrowsersCache: false }, 'cache'],
  ['a fetch with a token', { hostLoad: 'busy' }, 'cache'],
  ['a fetch with a token', { hostLoad: 'stalled' }, 'browser, drop'],
  ['a fetch with a token', { hostLoad: 'stalled', presence: 'stale' }, 'cache'],

  ['a module', { isOfBuild: true, isIncluded: false, hostLoad: 'stalled' }, 'build'],
  ['a page', { isOfBuild: true, isRetired: true }, 'browser'],
  ['a page', { isOfBuild: true, isHandedOver: true }, 'browser, copy'],
  ['a page', { mustAnswer: true, isIncluded: false }, 'network'],
  ['a page', { mustAnswer: true, isHandedOver: true }, 'browser, copy'],
  ['a link to a file', { mustAnswer: true }, 'cache'],
  ['an upload', { mustAnswer: true }, 'cache'],
  ['an event stream', { mustAnswer: true }, 'network'],

  ['a fetch', { isInDevelopment: true }, 'cache'],
  ['a fetch of a file', { isInDevelopment: true }, 'browser'],
  ['a fetch of a file', { isInDevelopment: true, ...FOREIGN }, 'cache'],
  ['a module', { isInDevelopment: true }, 'browser'],
  ['a page', { isInDevelopment: true }, 'browser'],
])('%s, given %j, goes to: %s', ([name, situation, verdict]) => {
  expect(decide(REQUESTS[name], { ...USUAL, ...situation })).toBe(verdict)
})

const anyRequest = fc.constantFrom(...Object.values(REQUESTS))
const anySituation = fc.record({
  ...Object.fromEntries(Object.keys(USUAL).map((name) => [name, fc.boolean()])),
  presence: fc.constantFrom('stored', 'stale', 'absent', 'unknown'),
  hostLoad: fc.constantFrom('free', 'busy', 'stalled'),
})
const always = (check) => fc.assert(fc.property(anyRequest, anySituation, check), { seed: 1, numRuns: 2000 })

test("nothing is copied from a browser's cache that may hold the last user's answer", () => {
  always((each, situation) => decide(each, { ...situation, trustsBrowsersCache: false }) !== 'browser, copy')
})

test('a request that must be answered is never left to the browser', () => {
  always(
    (each, situation) =>
      !decide(each, { ...situation, mustAnswer: true, isHandedOver: false }).startsWith('browser'),
  )
})

test('a request that was handed over is not taken again', () => {
  always((each, situation) => /^(browser|relay)/.test(decide(each, { ...situation, isHandedOver: true })))
})
