import { circuitBreaker, createClient, retry } from 'fetchcoil'

const outcomes = []
const api = createClient({ use: [retry({ interval: 0 }), circuitBreaker({ failures: 2 })] })

/** Forwards a request to the address in `to`. `/outcomes` tells how the calls since the last look have ended. */
export async function gateway(request) {
  const { pathname, searchParams } = new URL(request.url)
  if (pathname === '/outcomes') return Response.json(outcomes.splice(0))
  const { method, body } = request
  const length = request.headers.get('content-length')
  let attempts = 0
  const outcome = await api(searchParams.get('to'), {
    method,
    body,
    headers: length ? { 'content-length': length } : {},
    timeout: Number(searchParams.get('timeout')) || false,
    circuitBreaker: method !== 'GET',
    fetch(url, init) {
      attempts++
      return fetch(url, init)
    },
  })
    .text()
    .catch(({ name }) => name)
  outcomes.push(outcome)
  return Response.json({ outcome, attempts })
}

export default {
  fetch(request, _env, context) {
    const answer = gateway(request)
    context.waitUntil(answer)
    return answer
  },
}
