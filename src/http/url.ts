import { isWorkerd } from '../runtime/detect.js'

/** Makes `address` absolute as fetch would. Where there is no page to resolve it by, it is the adapter's to judge. */
export function resolveUrl(address: string | URL): URL | undefined {
  try {
    return new URL(address, globalThis.document?.baseURI ?? globalThis.location?.href)
  } catch {
    return undefined
  }
}

/** A URL that is safe to print: no user, password, query or fragment. */
export function redactUrl(url: string): string {
  return url.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//')
}

export function redactUrlsIn(text: string): string {
  return text.replace(/https?:\/\/[^\s)"']*/g, redactUrl)
}

export function withoutFragment(url: string): string {
  return url.split('#', 1)[0] as string
}

export function isHttpUrl(url: string): boolean {
  return url.startsWith('https:') || url.startsWith('http:')
}

/** A URL from a header. Servers that skip the escaping send UTF-8: workerd decodes it, and others give each byte. */
export function escapeHeaderUrl(value: string): string {
  const escapeByte = (byte: string): string => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`
  return isWorkerd() ? value : value.replace(/[\x80-\xff]/g, escapeByte)
}

/** The file extension of the last segment, in lower case. A version such as `/v1.2` has none. */
export function extensionOf(url: string): string | undefined {
  return /\.(\d?[a-z][a-z\d]{0,10})$/i.exec(new URL(url).pathname)?.[1]?.toLowerCase()
}

const PAGE_EXTENSIONS = ['html', 'htm', 'shtml', 'xhtml', 'php', 'asp', 'aspx', 'jsp', 'cfm']

/** Whether a URL has a file extension, and not that of a page. */
export function namesFile(url: string): boolean {
  const extension = extensionOf(url)
  return extension !== undefined && !PAGE_EXTENSIONS.includes(extension)
}
