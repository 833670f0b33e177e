import { sha, toHex } from '../runtime/bytes.js'

/** What a build made. It is the first line of the worker's script, so each deploy is a new worker to the browser. */
export interface Manifest {
  /** A digest of the rest. A rollback has the id that its build had before. */
  readonly id: string
  readonly files: readonly BuildFile[]
  /** The `url` of the page that answers a navigation which has none of its own. */
  readonly shell?: string | undefined
  readonly instant: boolean
  /** The URLs of the folders in which every script and style is a hashed file of the build. */
  readonly hashedFolders?: readonly string[] | undefined
}

export interface BuildFile {
  /** Encoded, and absolute or relative to the worker. */
  readonly url: string
  /** Empty for a live file that only the host has. */
  readonly digest: string
  /** Its size. The manifests of 0.2.0 have none. */
  readonly bytes?: number | undefined
  /** Whether the host may change it at any time. */
  readonly isLive?: true | undefined
  /** Whether the name holds a hash, so that the URL means the same bytes in every build. */
  readonly isHashed?: true | undefined
  /** Set for HTML. */
  readonly page?: PageTraits | undefined
}

/** What is left to know a page by, once a host has rewritten it. */
export interface PageTraits {
  /** Strings that it must still hold, such as the names of its scripts. */
  readonly mentions: readonly string[]
  /** Whether one of them is a hashed file, so that they tell one build's page from another's. */
  readonly hasHashedMention: boolean
  /** The digest of its `wordsOf`. */
  readonly words: string
}

export function addManifest(script: string, manifest: Manifest): string {
  return `self.__FETCHCOIL_BUILD__ = ${JSON.stringify(manifest)};\n${script}`
}

/** The id in a worker's script, even if a host has minified it. */
export function findBuildId(script: string): string | undefined {
  return /__FETCHCOIL_BUILD__\s*=\s*\{\s*"?id"?:\s*"(\w+)"/.exec(script)?.[1]
}

/** The first 128 bits of the SHA-256, in hex. */
export async function digestOf(content: BufferSource | string): Promise<string> {
  return toHex((await sha(content)).subarray(0, 16))
}

const NOT_TEXT = /<!--.*?-->|<(script|style)\b.*?<\/\1|<[^<>]*>|&#?\w+;/gis

/** The words that a page shows. A minifier, a nonce or an injected script leaves them as they were. */
export function wordsOf(html: string): string[] {
  return html.replace(NOT_TEXT, ' ').match(/[\p{L}\p{N}]+/gu) ?? []
}

const COMMENTS = /<!--.*?-->/gs
const SCRIPTS_AND_STYLES = /\b(?:src|href)=["']?([^"'\s>?#]+\.(?:m?js|css))\b/gi

/** The addresses of a page's scripts and styles, as it writes them. */
export function referencesOf(html: string): string[] {
  return Array.from(html.replace(COMMENTS, '').matchAll(SCRIPTS_AND_STYLES), ([, address = '']) => address)
}

/** A file's path as a URL's, escaped no more than a browser would. */
export function encodePath(path: string): string {
  return encodeURI(path).replace(/[#?]/g, encodeURIComponent)
}
