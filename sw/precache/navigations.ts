import { parseCacheControl } from '../../src/http/cache-control.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { referencesOf } from '../../src/protocol/manifest.js'
import { askHost, type HostState } from '../network/probe.js'
import { type Build, fileUrl, findOwnPage, findPage, isSurelyPage } from './build.js'
import { hasMentions, hasWords } from './download.js'
import type { StoredBuilds } from './stored-builds.js'
import type { TabBuild, Tabs } from './tabs.js'

/** Is given the page that the HTTP cache may serve offline, if there is one. */
export type Choose = (cached: Response | undefined) => Promise<Response | undefined>
/** Sends a navigation to the network, and calls `choose` if that fails, or is slow and the request `mayTimeOut`. */
export type Navigate = (choose: Choose, mayTimeOut: boolean) => Promise<Response>

type AskedHost = Promise<HostState | undefined>

/** Answers a navigation, and records which build its tab runs. */
export async function answerPage(
  builds: StoredBuilds,
  tabs: Tabs,
  event: FetchEvent,
  navigate: Navigate,
): Promise<Response> {
  const { own } = builds
  const { request, resultingClientId } = event
  const ofOwnBuild = (response: Response): Response => {
    event.waitUntil(tabs.record(resultingClientId, { build: own.id }))
    return response
  }

  const isPage = isSurelyPage(own, request.url)
  const instant = own.manifest.instant && isPage && (await readPage(builds, event))
  if (instant) return ofOwnBuild(instant)

  let chosen: Response | undefined
  const choose: Choose = async (cached) => {
    const isBetter =
      cached && !findOwnPage(own, request.url) && (await isServersOwn(own, request.url, cached))
    chosen = isBetter ? cached : ((await readPage(builds, event)) ?? cached)
    return chosen
  }
  const answering = navigate(choose, isPage)
  const host = askHost()
  const response = await answering
  if (response === chosen) return ofOwnBuild(response)
  if (mediaTypeOf(response.headers) !== 'text/html') return response

  const newer =
    (await predatesInstall(builds, request.url, response, host)) && (await readPage(builds, event))
  if (newer) return ofOwnBuild(newer)
  event.waitUntil(tabs.record(resultingClientId, identifyPage(own, request.url, response, host)))
  return response
}

/** The build's page for a navigation, or the shell. */
async function readPage(builds: StoredBuilds, event: FetchEvent): Promise<Response | undefined> {
  const { own } = builds
  const { url } = event.request
  // As hosts do, or the page's relative links would lead astray.
  if (!findOwnPage(own, url) && own.files.has(`${fileUrl(url)}/index.html`)) {
    const { origin, pathname, search } = new URL(url)
    return Response.redirect(`${origin}${pathname}/${search}`)
  }
  const file = findPage(own, url)
  return file && builds.read(file, event)
}

/** Which build a page belongs to that did not come from the precache. As a rule it is the one that the host has now. */
async function identifyPage(own: Build, url: string, response: Response, host: AskedHost): Promise<TabBuild> {
  const comparing = compare(own, url, response)
  const build = (await host)?.build ?? own.id
  const likeness = await comparing
  if (build === own.id) return { build, isAhead: likeness === 'other version' }
  // A cache may still give this build's page when the host has the next.
  return { build: likeness === 'this version' && mayBeCached(response) ? own.id : build }
}

/** Whether a cache gave an earlier build's page, which would ask for files that are gone. */
async function predatesInstall(
  builds: StoredBuilds,
  url: string,
  response: Response,
  host: AskedHost,
): Promise<boolean> {
  if (!mayBeCached(response)) return false
  const [{ id, installDate = '' } = builds.own] = await builds.list()
  const isOld = Date.parse(response.headers.get('date') ?? '') <= Date.parse(installDate)
  if (!isOld || (await compare(builds.own, url, response)) !== 'other version') return false
  return ((await host)?.build ?? id) === id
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

/** Tells versions of the build's page for `url` apart by the hashed scripts and styles that they name. */
async function compare(
  own: Build,
  url: string,
  response: Response,
): Promise<'this version' | 'other version' | undefined> {
  const page = findPage(own, url)?.page
  // What a server streams might never end.
  const isWhole = ['etag', 'last-modified', 'content-length'].some((name) => response.headers.has(name))
  if (!page?.hasHashedMention || !isWhole) return undefined
  const html = await readText(response)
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
