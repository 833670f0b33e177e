import { createClient, retry } from 'fetchcoil'
import { createClient as createCoreClient } from 'fetchcoil/core'
import ky from 'ky'
import { createFetch } from 'ofetch'
import wretch from 'wretch'
import AbortAddon from 'wretch/addons/abort'
import { retry as wretchRetry } from 'wretch/middlewares'
import { compare, demand, timeEach } from '../compare.js'

const BASE = 'https://api.test/v1'
const TIMEOUT = 10_000
const headers = { 'x-client': 'bench' }

/** Builds a Request, as fetch does, and does no I/O. */
async function fetch(input, init) {
  const request = new Request(input, init)
  demand(request.url === `${BASE}/users/7` && request.headers.get('x-client') === 'bench', 'the request')
  return new Response('{"id":7,"name":"Ada"}', { headers: { 'content-type': 'application/json' } })
}

export function measure() {
  const options = { baseUrl: BASE, headers, timeout: TIMEOUT, fetch, use: [retry(2)] }
  const core = createCoreClient(options)
  const ours = createClient(options)
  const ofetch = createFetch({ fetch, defaults: { baseURL: BASE, headers, timeout: TIMEOUT, retry: 2 } })
  const withKy = ky.create({ baseUrl: `${BASE}/`, headers, timeout: TIMEOUT, retry: 2, fetch })
  const withWretch = wretch(BASE)
    .addon(AbortAddon())
    .fetchPolyfill(fetch)
    .headers(headers)
    .middlewares([wretchRetry({ maxAttempts: 2 })])
  const contenders = {
    async bare() {
      const controller = new AbortController()
      const timer = setTimeout(() => controller.abort(), TIMEOUT)
      try {
        return await (await fetch(`${BASE}/users/7`, { headers, signal: controller.signal })).json()
      } finally {
        clearTimeout(timer)
      }
    },
    core: () => core.get('users/7').json(),
    fetchcoil: () => ours.get('users/7').json(),
    ofetch: () => ofetch('users/7'),
    wretch: () => withWretch.get('/users/7').setTimeout(TIMEOUT).json(),
    ky: () => withKy.get('users/7').json(),
  }
  const sample = async (get) => {
    // Lets the runtime collect what the last contender left, which weak references hold until the task ends.
    await new Promise((resolve) => setTimeout(resolve, 5))
    return 1000 * (await timeEach(500, async () => demand((await get()).id === 7, 'the user')))
  }
  return compare(contenders, sample, { rounds: 41, warmUp: 8 })
}
