import { extensionOf } from '../../src/http/url.js'
import type { BuildFile } from '../../src/protocol/manifest.js'
import { addRoutes } from '../routing/add-routes.js'
import { type Build, fileUrl, storedUrls } from './build.js'
import { cacheName } from './storage.js'

/** Chromium refuses more than 255 rules, and a worker of the user's own may add some. */
const MOST_RULES = 200
const DESTINATIONS: Record<string, string> = { js: 'script', mjs: 'script', css: 'style' }

/**
 * Lets the browser serve from Cache Storage without the worker, where it can. A rule cannot tell tabs apart, so it
 * is only for a hashed file, and for a page under `instant`. If the file was evicted, the network answers.
 */
export async function addStaticRoutes(
  event: ExtendableEvent,
  build: Build,
  isExcluded: (url: string) => boolean,
): Promise<void> {
  const folders = (build.manifest.hashedFolders ?? []).map(fileUrl)
  const rules = [...rulesForFolders(build, folders), ...rulesForFiles(build, folders, isExcluded)]
  await addRoutes(event, rules.slice(0, MOST_RULES))
}

/** Chromium compiles every rule for each visit, so a folder's files share one. */
function rulesForFolders({ files }: Build, folders: readonly string[]): object[] {
  return folders.flatMap((baseURL) => {
    const extensions = [...files.keys()].filter((url) => url.startsWith(baseURL)).map(extensionOf)
    const kinds = Object.entries(DESTINATIONS).filter(([extension]) => extensions.includes(extension))
    // From any cache, since an old tab's chunks are in that of its own build.
    return kinds.map(([extension, destination]) =>
      toRule({ baseURL, pathname: `*.${extension}` }, destination, 'cache'),
    )
  })
}

function rulesForFiles(
  build: Build,
  folders: readonly string[],
  isExcluded: (url: string) => boolean,
): object[] {
  const files = [...build.files.values()]
  const mentioned = files.flatMap(({ page }) => page?.mentions ?? [])
  const isMentioned = ({ url }: BuildFile): boolean => mentioned.some((name) => url.endsWith(`/${name}`))
  const pages = build.manifest.instant ? files.filter(({ page, isLive }) => page && !isLive) : []
  const hashed = files.filter(
    ({ url, isHashed }) => isHashed && !folders.some((each) => url.startsWith(each)),
  )
  const byUrgency = new Set([...hashed.filter(isMentioned), ...pages, ...hashed])
  const source = { cacheName: cacheName(build.id) }
  return [...byUrgency].flatMap((file) => {
    const destination = destinationOf(file)
    if (!destination) return []
    const urls = storedUrls(file).filter((url) => !isExcluded(url))
    return urls.map((baseURL) => toRule({ baseURL }, destination, source))
  })
}

/** A pattern takes what it inherits from `baseURL` literally. */
function toRule(pattern: URLPatternInit, requestDestination: string, source: object | string): object {
  return {
    condition: { urlPattern: { ...pattern, search: '' }, requestMethod: 'GET', requestDestination },
    source,
  }
}

function destinationOf({ url, page }: BuildFile): string | undefined {
  return page ? 'document' : DESTINATIONS[extensionOf(url) ?? '']
}
