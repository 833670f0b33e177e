import { withoutFragment } from '../../http/url.js'

/** A router may replace the URL again at once, as it does for a redirect. */
const PAUSE = 50

/** Calls `listener` with each other page at which the app's router has come to rest. */
export function watchRouter(listener: (url: string) => void): void {
  let last = withoutFragment(location.href)
  let timer: ReturnType<typeof setTimeout> | undefined
  watchHistory(() => {
    const url = withoutFragment(location.href)
    // Routers also write to the history as the user scrolls.
    if (url === last) return
    last = url
    clearTimeout(timer)
    timer = setTimeout(listener, PAUSE, url)
  })
}

function watchHistory(listener: () => void): void {
  const { navigation } = globalThis as { navigation?: EventTarget }
  if (navigation) {
    navigation.addEventListener('currententrychange', listener)
    return
  }
  addEventListener('popstate', listener)
  for (const name of ['pushState', 'replaceState'] as const) {
    const change = history[name]
    history[name] = (...parameters): void => {
      change.apply(history, parameters)
      listener()
    }
  }
}
