/**
 * All that may differ from a site with no worker, apart from saved requests. Any service worker that answers these
 * requests has the same differences. Each `text` is in docs/appendix.md.
 */
export const DIFFERENCES = {
  'own script': {
    text: "Your server gets a request for the worker's script after each navigation.",
  },
  'fetch metadata': {
    text: 'Requests that the worker sends may have different `Sec-Fetch-`, `Origin` and `Referer` headers.',
    scenarios: { 'classic and module scripts': ['chromium'], fonts: ['chromium'], 'Basic auth': ['webkit'] },
  },
  referrer: {
    text: 'In Firefox, `document.referrer` is empty on pages that the worker served.',
    scenarios: {
      forms: ['firefox'],
      'a page that redirects to another origin': ['firefox'],
      'a deploy in mid-visit': ['firefox'],
    },
  },
  'handed back': {
    text: 'Your server gets a request twice if the worker has to hand it back to the browser.',
    scenarios: {
      'Basic auth': ['chromium', 'firefox'],
      'an image that redirects to where only img-src allows': ['webkit'],
    },
  },
  'type of a hit': {
    text: 'A cached response from another origin has the `type` `basic`.',
  },
  'new redirect': {
    text: 'A cached URL that starts to redirect is requested twice.',
  },
  'unseen by script': {
    text: 'The worker cannot see `Clear-Site-Data`, or tell a dropped connection from being offline.',
  },
  abort: {
    text: 'Your server may not notice that a request was cancelled until it starts to answer.',
    scenarios: { aborts: ['webkit'] },
  },
}

export function isAllowed(difference, scenario, engine) {
  return Boolean(DIFFERENCES[difference].scenarios[scenario]?.includes(engine))
}
