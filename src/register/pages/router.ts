/** Calls `listener` when the app's router may have changed the URL. */
export function watchRouter(listener: () => void): void {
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
