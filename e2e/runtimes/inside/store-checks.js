// What a store over a runtime's own backend must do, beyond the contract. Each check throws if it fails.
import { cache, createClient } from 'fetchcoil'
import { storeContract } from 'fetchcoil/testing'
import { runModel } from '../../../test/support/model/verdict.js'

export function same(actual, expected) {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value))
  if (got !== wanted) throw new Error(`expected ${wanted}, and got ${got}`)
}

/** Asks through a new cache each time, as another isolate would, so that only the store remembers. */
export function visitor(createStore, origin, options = {}) {
  const newCache = () => cache({ store: createStore(), ...options })
  async function text(path, init) {
    const work = []
    const api = createClient({ baseUrl: origin, use: [newCache()] })
    const body = await api(path, { ...init, waitUntil: (promise) => work.push(promise) }).text()
    await Promise.all(work)
    return body
  }
  return { text, newCache, texts: (paths) => Promise.all(paths.map((path) => text(path))) }
}

export function checksOf(createStore, origin) {
  const { text, texts, newCache } = visitor(createStore, origin)
  const folder = `fresh/${crypto.randomUUID()}`
  return {
    ...Object.fromEntries(storeContract(createStore, ['clear']).map(({ name, run }) => [name, run])),
    async 'shares hits and invalidations between caches'() {
      const path = `${folder}/shared`
      same([await text(path), await text(path)], ['v1', 'v1'])
      await text(path, { method: 'PUT' })
      same(await text(path), 'v3')
    },
    async 'invalidates a long URL by a long prefix'() {
      const path = `${folder}/${'long'.repeat(1000)}`
      same([await text(`${path}/1`), await text(`${path}/1`)], ['v1', 'v1'])
      await newCache().invalidate({ prefix: `${origin}/${path}/` })
      same(await text(`${path}/1`), 'v2')
    },
    async 'loses none of several invalidations made at once'() {
      const paths = ['a', 'b', 'c', 'kept'].map((name) => `${folder}/${name}/1`)
      same(await texts(paths), ['v1', 'v1', 'v1', 'v1'])
      await Promise.all(
        ['a', 'b', 'c'].map((name) => newCache().invalidate({ prefix: `${origin}/${folder}/${name}/` })),
      )
      same(await texts(paths), ['v2', 'v2', 'v2', 'v1'])
      same(await texts(paths), ['v2', 'v2', 'v2', 'v1'])
    },
    async 'gives nobody a wrong or an invalidated body in the model'() {
      // KV's second between two writes of a key would leave room for few of them, and Miniflare does not need it.
      const stores = [1, 2].map(() => ({ ...createStore(), writeInterval: 0 }))
      const { faults, hits } = await runModel(stores, { seed: 2, steps: 200, isPartitioned: true })
      same([faults, hits > 5], [[], true])
    },
    async 'invalidates a URL in every partition'() {
      const tenant = visitor(createStore, origin, { partition: () => 'tenant' })
      const path = `${folder}/partitioned`
      same([await tenant.text(path), await tenant.text(path)], ['v1', 'v1'])
      await tenant.newCache().invalidate(`${origin}/${path}`)
      same(await tenant.text(path), 'v2')
    },
  }
}

/** The outcome of each check, by name. They run in turn, since some empty the store. */
export async function runChecks(checks) {
  const outcomes = {}
  for (const [name, check] of Object.entries(checks)) {
    outcomes[name] = await check().then(
      () => 'passed',
      (error) => `${error.message}\n${error.stack}`,
    )
  }
  return outcomes
}
