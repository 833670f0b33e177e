import { startServer } from '../../test/support/server.js'

export const MODEL_KEY = 'a key for the tests'

const data = (value) => `data: ${JSON.stringify(value)}\n\n`
const chunk = (delta, reason = null) =>
  data({
    id: 'chatcmpl-1',
    object: 'chat.completion.chunk',
    created: 0,
    model: 'mock',
    choices: [{ index: 0, delta, finish_reason: reason }],
  })

export const failure = (message) => ({ error: { message, type: 'server_error', param: null, code: null } })

/** One call to the model, which the test answers step by step. */
function callOf(request, response) {
  const call = {
    request,
    response,
    refuse(status, headers) {
      response.writeHead(status, { 'content-type': 'application/json', ...headers })
      response.end(JSON.stringify(failure('Rate limit reached')))
    },
    begin() {
      response.writeHead(200, { 'content-type': 'text/event-stream' })
      response.write(chunk({ role: 'assistant', content: '' }))
      return call
    },
    say(...tokens) {
      response.write(tokens.map((content) => chunk({ content })).join(''))
      return call
    },
    fail: () => response.end(data(failure('Overloaded'))),
    finish: () => response.end(`${chunk({}, 'stop')}data: [DONE]\n\n`),
  }
  return call
}

/** A mock of OpenAI's streamed chat completions. `nextCall()` waits for a request that it has not given yet. */
export async function startModel() {
  const calls = []
  const callAt = (index) => {
    if (!calls[index]) {
      const slot = {}
      slot.promise = new Promise((resolve) => Object.assign(slot, { resolve }))
      calls[index] = slot
    }
    return calls[index]
  }
  const server = await startServer((request, response, count) =>
    callAt(count - 1).resolve(callOf(request, response)),
  )
  let given = 0
  return { ...server, url: `${server.url}/v1`, nextCall: () => callAt(given++).promise }
}
