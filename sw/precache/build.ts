import { extensionOf } from '../../src/http/url.js'
import { type BuildFile, encodePath, type Manifest } from '../../src/protocol/manifest.js'

export interface StoredFile extends BuildFile {
  /** The id of its build. */
  readonly build: string
}

/** What an install found out. */
export interface Install {
  /** The host's `Date` at the time. */
  readonly installDate?: string | undefined
  /** The URLs of the files that the host lacked. */
  readonly missing?: readonly string[] | undefined
}

/** A manifest, ready for looking up. Each `url` is a `fileUrl`. */
export interface Build extends Install {
  readonly id: string
  readonly manifest: Manifest
  readonly files: ReadonlyMap<string, StoredFile>
  /** The pages that have capitals in their paths, by the URL that a host such as Netlify redirects them to. */
  readonly lowerCasePages: ReadonlyMap<string, StoredFile>
}

const FILE_EXTENSIONS = [
  'html htm shtml xhtml php asp aspx jsp cfm cgi',
  'js mjs css map wasm webmanifest woff woff2 ttf otf',
  'json xml rss atom txt md csv tsv ics vcf yaml yml log sql',
  'png jpg jpeg gif webp avif svg ico bmp tif tiff heic',
  'mp3 mp4 m4a m4v mov webm ogg wav flac avi mkv',
  'pdf doc docx xls xlsx ppt pptx odt ods odp rtf epub',
  'zip gz tgz bz2 xz zst tar 7z rar exe msi dmg pkg deb rpm apk iso jar bin',
].flatMap((group) => group.split(' '))

export function toBuild(manifest: Manifest): Build {
  const { id } = manifest
  const files = manifest.files.map((file) => ({ ...file, url: fileUrl(file.url), build: id }))
  const capitalised = files.filter(({ url, page }) => page && /[A-Z]/.test(url))
  return {
    id,
    manifest,
    files: new Map(files.map((file) => [file.url, file])),
    lowerCasePages: new Map(capitalised.map((file) => [fileUrl(file.url.toLowerCase()), file])),
  }
}

/** The one URL of a file: no query, and the same escapes however the request wrote them. */
export function fileUrl(address: string): string {
  const { origin, pathname } = new URL(address, location.href)
  try {
    return origin + encodePath(decodeURIComponent(pathname))
  } catch {
    // A bare percent sign.
    return origin + pathname.replace(/%(?![\da-f]{2})/gi, '%25')
  }
}

/** What a static host would answer a navigation to `url` with, short of its fallback. It may redirect first. */
export function findOwnPage(build: Build, url: string): StoredFile | undefined {
  const exact = fileUrl(url)
  return findWithoutRedirect(build, exact) ?? findWithoutRedirect(build, toggleSlash(exact))
}

/** Where a host sends `/docs` for `docs/index.html`, or `/about/` for `about.html`, so that relative links hold. */
export function findRedirect(build: Build, url: string): string | undefined {
  if (findWithoutRedirect(build, fileUrl(url)) || !findOwnPage(build, url)) return undefined
  const { origin, pathname, search } = new URL(url)
  return toggleSlash(origin + pathname) + search
}

function findWithoutRedirect({ files, lowerCasePages }: Build, url: string): StoredFile | undefined {
  const page = url + (url.endsWith('/') ? 'index.html' : '.html')
  return files.get(url) ?? files.get(page) ?? lowerCasePages.get(url) ?? lowerCasePages.get(page)
}

function toggleSlash(url: string): string {
  return url.endsWith('/') ? url.slice(0, -1) : `${url}/`
}

/** The build's own page for `url`, or the shell. */
export function findPage(build: Build, url: string): StoredFile | undefined {
  const { shell } = build.manifest
  const takesShell = shell && kindOfUrl(url) !== 'file'
  return findOwnPage(build, url) ?? (takesShell ? build.files.get(fileUrl(shell)) : undefined)
}

/** Whether a navigation is surely for a page. Any other waits for the host, which may have a download for it. */
export function isSurelyPage(build: Build, url: string): boolean {
  return kindOfUrl(url) !== 'unclear' || findOwnPage(build, url) !== undefined
}

/** The URLs under which a file is stored. A static route looks a folder's page up by the folder. */
export function storedUrls({ url }: BuildFile): string[] {
  return url.endsWith('/index.html') ? [url, new URL('.', url).href] : [url]
}

/** `/users/ada.lovelace` is `unclear`: it may be a route of the app, or a file of a rare type. */
function kindOfUrl(url: string): 'route' | 'file' | 'unclear' {
  const extension = extensionOf(url)
  if (!extension) return 'route'
  return FILE_EXTENSIONS.includes(extension) ? 'file' : 'unclear'
}
