import { discard } from '../../src/client/index.js'
import { parseCacheControl } from '../../src/http/cache-control.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { isServerFailure } from '../../src/http/status.js'
import { digestOf, referencesOf, wordsOf } from '../../src/protocol/manifest.js'
import { isOverdue } from '../answer/slow-host.js'
import { askHost, type HostState } from '../network/probe.js'
import { type Build, fileUrl, findOwnPage, findPage, findRedirect, isSurelyPage } from './build.js'
import { hasMentions, hasWords } from './download.js'
import { keepLiveCopy } from './live.js'
import type { Site } from './site.js'
import type { StoredBuilds } from './stored-builds.js'
import type { TabBuild } from './tabs.js'

/** Is given the page that the HTTP cache may serve offline, if there is one. */
export type Choose = (cached: Response | undefined, isOnlySlow?: boolean) => Promise<Response | undefined>
/** Sends a navigation to the network, and calls `choose` if that fails, or is slow. */
export type Navigate = (choose: Choose) => Promise<Response>

/** Asks at most once. */
type AskHost = () => Promise<HostState | undefined>

/** A shell's own text changes by fewer words than this from one build to the next. */
const FEWEST_WORDS_OF_ARTICLE = 20

/** Answers a navigation, and records which build its tab runs. */
export async function answerPage(site: Site, event: FetchEvent, navigate: Navigate): Promise<Response> {
  const { builds, tabs } = site
  const { own } = builds
  const { url } = event.request
  const record = (tab: Promise<TabBuild> | TabBuild): void =>
    event.waitUntil(tabs.recordPage(event.resultingClientId, tab))
  const ofOwnBuild = (response: Response): Response => {
    record({ build: own.id })
    return response
  }

  const page = findPage(own, url)
  const isInstant = own.manifest.instant && isSurelyPage(own, url) && !page?.isLive
  const instant = isInstant && (await readPage(builds, event))
  if (instant) return ofOwnBuild(instant)

  let asking: ReturnType<AskHost> | undefined
  const host: AskHost = () => (asking ??= askHost())
  const answering = fetchPage(site, event, navigate)
  // Where the page's files will wait for the answer, it is asked for beside the page.
  if (!page?.page?.hasHashedMention || hasUnhashedFiles(own)) host()
  const { response, isStandIn } = await answering
  if (isStandIn) return ofOwnBuild(response)
  if (page?.isLive && page === findOwnPage(own, url))
    keepLiveCopy(site, event, page, Promise.resolve(response))
  if (mediaTypeOf(response.headers) !== 'text/html') return response

  const newer = (await predatesInstall(builds, url, response, host)) && (await readPage(builds, event))
  if (newer) return ofOwnBuild(newer)
  record(identifyPage(own, url, response, host))
  return response
}

/** The server's answer, or what stands in for it. */
async function fetchPage(
  { builds, timeout, isTimeoutGiven, hidesServerFailures }: Site,
  event: FetchEvent,
  navigate: Navigate,
): Promise<{ response: Response; isStandIn: boolean }> {
  const { own } = builds
  const { url } = event.request
  const isPage = isSurelyPage(own, url)
  const standIns = new Set<Response | undefined>()
  let overdue: Promise<boolean> | undefined

  const choose: Choose = async (cached, isOnlySlow) => {
    const isBetter =
      cached &&
      !findOwnPage(own, url) &&
      ((await isServersOwn(own, url, cached)) || (await isKeptArticle(builds, event, cached)))
    const mustWait = isOnlySlow && overdue && !(isBetter && isPage && isTimeoutGiven)
    if (mustWait && !(await overdue)) return undefined
    const chosen = isBetter ? cached : ((await readPage(builds, event)) ?? cached)
    standIns.add(chosen)
    return chosen
  }

  const answering = navigate(choose)
  // What is not surely a page may be a download, which gets all the time that it needs.
  if (!isPage) overdue = isOverdue(answering, timeout, Infinity)
  else if (isOnlyGuess(own, url) || !findPage(own, url)) overdue = isOverdue(answering, timeout)
  const answer = await answering
  const inItsPlace =
    hidesServerFailures && isServerFailure(answer.status) ? await choose(undefined) : undefined
  if (inItsPlace) discard(answer)
  const response = inItsPlace ?? answer
  return { response, isStandIn: standIns.has(response) }
}

/** Whether the server may well have another answer than the stored one, as it has for a login's callback. */
function isOnlyGuess(own: Build, url: string): boolean {
  const { shell } = own.manifest
  const page = findPage(own, url)
  return (
    page !== undefined && (new URL(url).search !== '' || (shell !== undefined && page.url === fileUrl(shell)))
  )
}

/** The build's page for a navigation, or the shell. */
async function readPage(builds: StoredBuilds, event: FetchEvent): Promise<Response | undefined> {
  const { url } = event.request
  const location = findRedirect(builds.own, url)
  if (location) return Response.redirect(location)
  const file = findPage(builds.own, url)
  return file && builds.read(file, event)
}

/** Whether a tab's build decides which bytes it gets for some file. */
function hasUnhashedFiles({ manifest }: Build): boolean {
  return manifest.files.some(({ isHashed, isLive, page }) => !isHashed && !isLive && !page)
}

/** Which build a page belongs to that did not come from the precache. As a rule it is the one that the host has now. */
async function identifyPage(own: Build, url: string, response: Response, host: AskHost): Promise<TabBuild> {
  const likeness = await compare(own, url, response)
  if (likeness === 'this version' && !hasUnhashedFiles(own)) return { build: own.id }
  const build = (await host())?.build ?? own.id
  if (build === own.id) return { build, isAhead: likeness === 'other version' }
  // A cache may still give this build's page when the host has the next.
  return { build: likeness === 'this version' && mayBeCached(response) ? own.id : build }
}

/** Whether a cache gave an earlier build's page, which would ask for files that are gone. */
async function predatesInstall(
  builds: StoredBuilds,
  url: string,
  response: Response,
  host: AskHost,
): Promise<boolean> {
  if (!mayBeCached(response)) return false
  const [{ id, installDate = '' } = builds.own] = await builds.list()
  const isOld = Date.parse(response.headers.get('date') ?? '') <= Date.parse(installDate)
  if (!isOld || (await compare(builds.own, url, response)) !== 'other version') return false
  return ((await host())?.build ?? id) === id
}

/** Whether a cached page is one of the server's own routes, and not a copy of some build's shell. */
async function isServersOwn(own: Build, url: string, response: Response): Promise<boolean> {
  const shell = findPage(own, url)?.page
  if (!shell) return true
  const html = await readText(response)
  const folderOf = (file: string): string => new URL('.', file).href
  const folders = [...own.files.values()].filter(({ isHashed }) => isHashed).map((file) => folderOf(file.url))
  const isLost = (file: string): boolean => folders.includes(folderOf(file)) && !own.files.has(file)
  const needed = referencesOf(html).filter((path) => URL.canParse(path, url))
  return !hasMentions(shell, html) && !needed.some((path) => isLost(fileUrl(new URL(path, url).href)))
}

/** Whether the user has kept a page with text that the shell lacks. It can be read even once its files are gone. */
async function isKeptArticle(builds: StoredBuilds, event: FetchEvent, response: Response): Promise<boolean> {
  if (!response.headers.get('cache-status')?.includes('detail="kept"')) return false
  const shell = await readPage(builds, event)
  const ofShell = new Set(wordsOf((await shell?.text()) ?? ''))
  return (
    wordsOf(await readText(response)).filter((word) => !ofShell.has(word)).length >= FEWEST_WORDS_OF_ARTICLE
  )
}

/** Tells versions of the build's page for `url` apart by the hashed scripts and styles that they name. */
async function compare(
  own: Build,
  url: string,
  response: Response,
): Promise<'this version' | 'other version' | undefined> {
  const { page, digest } = findPage(own, url) ?? {}
  // What a server streams might never end.
  const isWhole = ['etag', 'last-modified', 'content-length'].some((name) => response.headers.has(name))
  if (!page?.hasHashedMention || !isWhole) return undefined
  const html = await readText(response)
  if (digest === (await digestOf(html))) return 'this version'
  if (!(await hasWords(page, html))) return undefined
  return hasMentions(page, html) ? 'this version' : 'other version'
}

function mayBeCached({ headers }: Response): boolean {
  const directives = parseCacheControl(headers.get('cache-control'))
  if (directives.has('no-cache') || directives.has('no-store')) return false
  if (directives.has('max-age')) return directives.get('max-age') !== '0'
  return headers.has('expires') || headers.has('last-modified')
}

function readText(response: Response): Promise<string> {
  return response
    .clone()
    .text()
    .catch(() => '')
}
