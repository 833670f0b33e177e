// Which build each page and web worker runs. A worker is stopped when idle, so this is stored, one entry for each.
import { within } from '../../src/runtime/timers.js'
import { cacheName } from './storage.js'

declare const self: ServiceWorkerGlobalScope

export interface TabBuild {
  /** The id of its build, which need not be a stored one. */
  readonly build: string
  /** Set if its page is ahead of that build: the host had the new HTML, and still the old worker. */
  readonly isAhead?: boolean | undefined
}

interface Tab extends TabBuild {
  readonly client: string
}

export interface Tabs {
  find(client: string): Promise<TabBuild | undefined>
  /** Counts at once: `find` waits for it. Resolves once it is stored. */
  record(client: string, tab: Promise<TabBuild | undefined> | TabBuild): Promise<void>
  /**
   * `record` for a page that is about to load. The browser looks for its scripts in every cache, and would wait for
   * the write. So a page of the worker's own build, which is what an unknown one is taken for, is stored afterwards.
   */
  recordPage(client: string, tab: Promise<TabBuild> | TabBuild): Promise<void>
  /** Stores at once what `recordPage` has put off for this client. */
  flush(client: string): Promise<void>
  forget(client: string): Promise<void>
  /** Forgets those that have closed, and gives the ids of the others' builds. */
  buildsInUse(): Promise<string[]>
}

export const TABS = 'tabs'
/** Stands in the place of a client, for the build that was activated last. */
export const ACTIVE_WORKER = 'active-worker'

/** For a page that does not say when it has loaded. */
const LONGEST_DELAY = 1000

export function createTabs(ownBuild: string, isRetired: () => boolean): Tabs {
  const putOff = new Map<string, { readonly hurry: () => void; readonly storing: Promise<void> }>()
  const recent = new Map<string, Promise<Tab | undefined>>()
  let stored: Promise<Tab[]> | undefined
  const urlOf = (client: string): string => `${self.registration.scope}?client=${encodeURIComponent(client)}`

  /** Opening creates the cache, which must not happen after the worker's removal. */
  async function open(): Promise<Cache | undefined> {
    return isRetired() ? undefined : caches.open(cacheName(TABS))
  }

  async function openIfPresent(): Promise<Cache | undefined> {
    return (await caches.has(cacheName(TABS))) ? open() : undefined
  }

  async function readAll(): Promise<Tab[]> {
    const entries = (await (await openIfPresent())?.matchAll()) ?? []
    return Promise.all(entries.map((entry) => entry.json()))
  }

  async function find(client: string): Promise<Tab | undefined> {
    if (recent.has(client)) return recent.get(client)
    stored ??= readAll().catch(() => [])
    return (await stored).find((tab) => tab.client === client)
  }

  async function write(tab: Tab | undefined): Promise<void> {
    if (tab) await (await open())?.put(urlOf(tab.client), new Response(JSON.stringify(tab)))
  }

  async function forget(client: string): Promise<void> {
    recent.delete(client)
    await (await openIfPresent())?.delete(urlOf(client))
  }

  async function keepIfOpen({ client, build }: Tab): Promise<string[]> {
    // Unlike `matchAll`, this waits for a page whose navigation is still under way.
    if (client === ACTIVE_WORKER || (await self.clients.get(client))) return [build]
    await forget(client)
    return []
  }

  async function record(
    client: string,
    given: Promise<TabBuild | undefined> | TabBuild,
    due?: Promise<void>,
  ): Promise<void> {
    if (!client) return
    const finding = Promise.resolve(given).then((known) => known && { ...known, client })
    recent.set(client, finding)
    const tab = await finding
    if (tab?.build === ownBuild && !tab.isAhead) await due
    // A full quota must not fail a navigation.
    if (recent.get(client) === finding) await write(tab).catch(() => {})
  }

  function recordPage(client: string, given: Promise<TabBuild> | TabBuild): Promise<void> {
    let hurry = (): void => {}
    const hurried = new Promise<void>((resolve) => {
      hurry = resolve
    })
    const storing = record(client, given, within(hurried, LONGEST_DELAY)).finally(() => putOff.delete(client))
    putOff.set(client, { hurry, storing })
    return storing
  }

  async function flush(client: string): Promise<void> {
    const waiting = putOff.get(client)
    waiting?.hurry()
    await waiting?.storing
  }

  return {
    find,
    forget,
    record,
    recordPage,
    flush,
    async buildsInUse() {
      await Promise.all(recent.values())
      return (await Promise.all((await readAll()).map(keepIfOpen))).flat()
    },
  }
}
