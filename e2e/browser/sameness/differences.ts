/**
 * All that may differ from a site with no worker, apart from saved requests. Any service worker that answers these
 * requests has the same differences. Each `text` stands in docs/service-worker.md.
 */
export const DIFFERENCES = {
  'own script': {
    text: "The origin gets a request for the worker's script after each navigation.",
  },
  'fetch metadata': {
    text: "On a request that the worker makes, the origin may see the worker's `Sec-Fetch-`, `Origin` and `Referer` headers",
    scenarios: { 'classic and module scripts': ['chromium'], fonts: ['chromium'], 'Basic auth': ['webkit'] },
  },
  referrer: {
    text: 'In Firefox, `document.referrer` is empty on a page that a worker has answered.',
    scenarios: {
      forms: ['firefox'],
      'a page that redirects to another origin': ['firefox'],
      'a deploy in mid-visit': ['firefox'],
    },
  },
  'handed back': {
    text: 'A request that the worker has to hand back to the browser reaches the origin once more',
    scenarios: {
      'Basic auth': ['chromium', 'firefox'],
      'an image that redirects to where only img-src allows': ['webkit'],
    },
  },
  'type of a hit': {
    text: 'A stored response of another origin has the `type` `basic`.',
  },
  'new redirect': {
    text: 'A stored URL that has begun to redirect is requested twice',
  },
  'unseen by script': {
    text: 'A worker cannot see `Clear-Site-Data`, nor tell a cut connection from a network that is down.',
  },
  abort: {
    text: 'An abort may not reach the origin before the headers do',
    scenarios: { aborts: ['webkit'] },
  },
}

export function isAllowed(difference, scenario, engine) {
  return Boolean(DIFFERENCES[difference].scenarios[scenario]?.includes(engine))
}
