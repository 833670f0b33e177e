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

/** Tells the origin when the relay has ended, as one would record a model's usage. */
function relayAndReport(origin, context) {
  async function* pass(body) {
    try {
      yield* body
    } finally {
      await scheduler.wait(50)
      await fetch(`${origin}/usage`)
    }
  }
  const waitUntil = (work) => context.waitUntil(work)
  return new Response(streamThrough(fetch(`${origin}/events`), pass, { waitUntil }))
}

export default {
  fetch(request, { ORIGIN, SELF }, context) {
    if (request.url.endsWith('/reported')) return relayAndReport(ORIGIN, context)
    if (!request.url.endsWith('/through-binding')) return relayTo(ORIGIN)(request)
    return new Response(streamThrough(SELF.fetch('http://relay/events'), tellOfCut))
  },
}
