import { act, faultyStore } from './actor.js'
import { modelOrigin } from './origin.js'

/** What the actors' histories show. A store may hide an invalidation for `lag` milliseconds. */
export function judge(histories, lag = 0) {
  const reads = histories.flatMap((history) => history.reads)
  const invalidations = histories.flatMap((history) => history.invalidations)
  const faults = reads.flatMap((read) => {
    const { path, user, language, query, start, got } = read
    if (!got) return { fault: 'a body that is mixed or cut', read }
    if (got.path !== path || got.user !== user || got.language !== language)
      return { fault: "another's body", read }
    if (got.query !== query) return { fault: 'the body of another query', read }
    const missed = invalidations.find(
      ({ paths, users, version, end }) =>
        paths.includes(path) && users.includes(user) && end + lag < start && got.version < version,
    )
    return missed ? { fault: 'a body from before an invalidation', read, missed } : []
  })
  const hits = reads.filter(({ isHit }) => isHit)
  return {
    faults: faults.slice(0, 3),
    hits: hits.length,
    hitsByRule: hits.filter(({ path }) => path.startsWith('/c/')).length,
    hitsOfQueries: hits.filter(({ query }) => query).length,
    invalidations: invalidations.length,
  }
}

/** Runs the model in this process, with an actor over each of `stores`. One store that is listed twice is shared. */
export async function runModel(
  stores,
  { seed, steps = 400, lag = 0, isPartitioned = false, origin = `https://model-${seed}.test` },
) {
  const faulty = new Map(stores.map((store, index) => [store, faultyStore(store, seed + 100 + index)]))
  const common = {
    origin,
    fetch: modelOrigin(seed),
    now: () => performance.now(),
    isDone: (taken) => taken >= steps,
    isPartitioned,
  }
  const acts = stores.map((store, index) =>
    act({ ...common, store: faulty.get(store), seed: seed * 10 + index }),
  )
  return judge(await Promise.all(acts), lag)
}
