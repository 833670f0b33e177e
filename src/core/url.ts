import { resolveUrl } from '../http/url.js'

/** A URL that parsing would leave as it is. */
const PLAIN_URL = /^https?:\/\/([a-z\d-]+\.)*[a-z]+\/[\w/-]*(\?[\w=&%+.-]*)?$/

/** `resolveUrl` as text. In a browser, parsing is the dearest step of a call, so it is spared where it can be. */
export function toHref(address: string): string {
  return PLAIN_URL.test(address) ? address : (resolveUrl(address)?.href ?? address)
}

/** Whether the client's own headers, query and credentials may go to `url`. */
export function isOnBase(url: string, baseUrl: string | URL | undefined): boolean {
  return !baseUrl || resolveUrl(url)?.origin === resolveUrl(baseUrl)?.origin
}

/** `users:search` is a path, and so is `//host`: only these leave the base. */
export function isAbsolute(address: string): boolean {
  return /^\s*([a-z][a-z\d+.-]*:\/\/|data:|blob:)/i.test(address)
}

export function underBase(baseUrl: string | URL, address: string): string {
  const base = String(baseUrl).trim()
  return /^($|[?#])/.test(address)
    ? base + address
    : `${base.replace(/(?<!\/)\/+$/, '')}/${address.replace(/^[/\\]+/, '')}`
}
