import { extensionOf } from '../../src/http/url.js'
import { type BuildFile, encodePath, type Manifest } from '../../src/protocol/manifest.js'

/** A manifest, ready for looking up. Each `url` is a `fileUrl`. */
export interface Build {
  readonly id: string
  readonly manifest: Manifest
  readonly files: ReadonlyMap<string, BuildFile>
  /** The host's `Date` when it was last installed. */
  readonly installDate?: string | undefined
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

export function toBuild(manifest: Manifest, installDate?: string): Build {
  const files = manifest.files.map((file) => ({ ...file, url: fileUrl(file.url) }))
  return { id: manifest.id, manifest, installDate, files: new Map(files.map((file) => [file.url, file])) }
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

/** What a static host would answer a navigation to `url` with, short of its fallback. */
export function findOwnPage({ files }: Build, url: string): BuildFile | undefined {
  const exact = fileUrl(url)
  return files.get(exact) ?? files.get(exact + (exact.endsWith('/') ? 'index.html' : '.html'))
}

/** The build's own page for `url`, or the shell. */
export function findPage(build: Build, url: string): BuildFile | undefined {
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
