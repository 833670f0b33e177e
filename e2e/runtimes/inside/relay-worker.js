import { streamThrough } from 'fetchcoil'
import { relayTo } from './relay.js'

/** workerd's own HTTP server ends every body cleanly, a failed one too. Another Worker sees the failure. */
async function* tellOfCut(body) {
  try {
    yield* body
  } catch {
    yield 'cut'
  }
}

export default {
  fetch(request, { ORIGIN, SELF }) {
    if (!request.url.endsWith('/through-binding')) return relayTo(ORIGIN)(request)
    return new Response(streamThrough(SELF.fetch('http://relay/events'), tellOfCut))
  },
}
