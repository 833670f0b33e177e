import type { BuildQuery, BuildStatus } from '../../src/protocol/deploys.js'
import { sleep } from '../../src/runtime/timers.js'
import { askHost } from '../network/probe.js'
import { listClients, tellPages } from './pages.js'
import { cacheName, deleteCachesBut } from './storage.js'
import type { StoredBuilds } from './stored-builds.js'
import { ACTIVE_WORKER, TABS, type TabBuild, type Tabs } from './tabs.js'

declare const self: ServiceWorkerGlobalScope

const ARRIVAL_TIME = 500
const LATER_LOOKS = 10
const LOOK_INTERVAL = 2000

let nextLook: ReturnType<typeof setTimeout> | undefined

/** Takes over the open tabs, each with the build that it runs. */
export async function activate(builds: StoredBuilds, tabs: Tabs): Promise<void> {
  const all = await builds.list()
  const previousId = (await tabs.find(ACTIVE_WORKER))?.build
  const previous = all.find(({ id }) => id === previousId)
  // A page that the last build's static route has just answered is not listed yet. Later ones wait for this event.
  if (previous?.manifest.instant) await sleep(ARRIVAL_TIME)
  // No worker saw these load: a static route gave them their page, or it is the first visit.
  const { id } = previous?.manifest.instant ? previous : builds.own
  for (const client of await listClients('all')) {
    if (!(await tabs.find(client.id))) await tabs.record(client.id, { build: id })
  }
  await tabs.record(ACTIVE_WORKER, { build: builds.own.id })
  // What an install left behind when the browser ended it.
  if (!self.registration.installing) await deleteCachesBut([TABS, ...all.map(({ id }) => id)].map(cacheName))
  await self.clients.claim()
  tellPages({ type: 'changed' })
}

/** Removes the builds that no tab uses, and fetches again what was evicted. */
export async function tidy(builds: StoredBuilds, tabs: Tabs): Promise<void> {
  await Promise.all([removeUnused(builds, tabs, LATER_LOOKS), builds.refill()])
}

/** A page that has just gone may still be listed, so while an older build is left this looks again. */
async function removeUnused(builds: StoredBuilds, tabs: Tabs, looksLeft: number): Promise<void> {
  await tabs
    .buildsInUse()
    .then(builds.removeAllBut)
    .catch(() => {})
  if (looksLeft === 0 || (await builds.list()).length === 1) return
  clearTimeout(nextLook)
  nextLook = setTimeout(() => removeUnused(builds, tabs, looksLeft - 1), LOOK_INTERVAL)
}

export async function findStatus(
  builds: StoredBuilds,
  tabs: Tabs,
  client: string,
  query: BuildQuery,
): Promise<BuildStatus> {
  if (!(await tabs.find(client))) await tabs.record(client, identifyUnseen(builds, query))
  await tabs.flush(client)
  const { build } = (await tabs.find(client)) ?? { build: builds.own.id }
  const deployed = (await isReplaced(builds, build)) ? builds.own.id : undefined
  const isUnstored = !deployed && !(await builds.list()).some(({ id }) => id === build)
  return { build, deployed, isUnstored, worksOffline: query.checksFiles && (await worksOffline(builds)) }
}

/** A build with no page opens nothing. */
async function worksOffline(builds: StoredBuilds): Promise<boolean> {
  return builds.own.manifest.files.some(({ page }) => page) && builds.refill()
}

/** For a page whose navigation did not pass the fetch listener. */
async function identifyUnseen(
  { own }: StoredBuilds,
  { build, wasControlled }: BuildQuery,
): Promise<TabBuild> {
  if (build !== undefined) return { build }
  const host = wasControlled && own.manifest.instant ? undefined : await askHost()
  return { build: host?.build ?? own.id }
}

/** A tab's build may also be newer than the worker's own, and not stored yet. */
async function isReplaced(builds: StoredBuilds, build: string): Promise<boolean> {
  if (build === builds.own.id) return false
  const onHost = (await askHost())?.build
  const isStored = (await builds.list()).some(({ id }) => id === build)
  return onHost !== build && (onHost === builds.own.id || isStored)
}
