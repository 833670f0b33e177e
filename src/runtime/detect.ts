import { isObject } from './check.js'

/** Whether this is a browser's window or worker. Node, Deno, Bun and workerd have no `navigator.onLine`. */
export function isBrowser(): boolean {
  return isObject(globalThis.navigator) && 'onLine' in globalThis.navigator
}

/** workerd has that global too. */
export function isServiceWorker(): boolean {
  return isBrowser() && 'ServiceWorkerGlobalScope' in globalThis
}

export function isWorkerd(): boolean {
  return globalThis.navigator?.userAgent === 'Cloudflare-Workers'
}

export function isDeno(): boolean {
  return 'Deno' in globalThis
}

export function isBun(): boolean {
  return 'Bun' in globalThis
}

/** Only its user agent tells a browser's engine. */
export function isFirefox(): boolean {
  return navigator.userAgent.includes('Firefox/')
}

export function isChromium(): boolean {
  return navigator.userAgent.includes('Chrome/')
}

export function isWebKit(): boolean {
  return !isFirefox() && !isChromium()
}

export function isNode(): boolean {
  return 'process' in globalThis && !isDeno() && !isBun() && !isWorkerd() && !isBrowser()
}
