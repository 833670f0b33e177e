import { createClient, followRedirects, progress, retry } from 'fetchcoil'
import { expect, onTestFinished, test, vi } from 'vitest'
import { scripted } from '../support/adapters.js'

const url = 'https://a.test/'

function recordWarnings() {
  const warnings = []
  const spy = vi.spyOn(console, 'warn').mockImplementation((line) => warnings.push(line))
  onTestFinished(() => spy.mockRestore())
  return warnings
}

test.each([
  [{ params: { a: 1 } }, 'params: use query'],
  [{ searchParams: 'a=1' }, 'searchParams: use query'],
  [{ data: {} }, 'data: use json'],
  [{ prefixUrl: '/api' }, 'prefixUrl: use baseUrl'],
  [{ baseURL: '/api' }, 'baseURL: use baseUrl'],
  [{ retry: 3 }, 'retry: add retry()'],
  [{ withXSRFToken: true }, 'withXSRFToken: set the header'],
  [{ use: [retry()] }, 'use: give it to extend()'],
  [{ raiseErrors: () => true }, 'raiseErrors: add raiseErrors()'],
  [{ auth: { username: 'ada' } }, 'auth: add auth()'],
  [{ onRequest() {} }, 'onRequest: add hooks()'],
  [{ ttl: 1000 }, 'ttl: add cache()'],
  [{ maxRedirects: 0 }, 'maxRedirects: '],
  [{ throwHttpErrors: false }, 'raiseErrors(() => false)'],
])('%j gets one warning, though an interceptor copies the options', async (init, fix) => {
  const warnings = recordWarnings()
  const api = createClient({ fetch: scripted(200), use: [followRedirects()] })
  await Promise.all([api(url, init), api(url, init)])
  await api.extend({})(url, init)
  expect(warnings).toEqual([expect.stringContaining(fix)])
})

test("a client's own foreign option gets the warning too", async () => {
  const warnings = recordWarnings()
  await createClient({ fetch: scripted(200), prefixUrl: '/api' })(url)
  expect(warnings).toHaveLength(1)
})

test('an option that an interceptor reads, or might have read, or that is off, gets none', async () => {
  const warnings = recordWarnings()
  const readsLate = async (call, next) => {
    const response = await next(call)
    const { params, ...rest } = call.options
    return params && rest && response
  }
  const fetch = scripted(200)
  await createClient({ fetch, use: [readsLate, progress(), retry()] })(url, {
    params: {},
    retry: 3,
    onDownloadProgress() {},
  })
  await createClient({ fetch, use: [async () => new Response(), retry()] })(url, { retry: 3 })
  await createClient({ fetch })(url, { retry: false })
  expect(warnings).toEqual([])
})
