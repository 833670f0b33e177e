// A handler that relays its origin's events with streamThrough, and uploads to it.
import { createClient, FilePart, multipart, progress, streamThrough } from 'fetchcoil'

const api = createClient({ use: [progress(), multipart()] })

async function* shout(body) {
  for await (const { data } of body.events()) {
    if (data === 'throw') throw new Error('The generator failed, as the test asked')
    yield `data: ${data.toUpperCase()}\n\n`
  }
}

async function* pieces() {
  yield* ['ab', 'c']
}

const UPLOADS = {
  '/sized-form': () => ({ form: { file: new FilePart(pieces, 'text/plain', 'a', { 'content-length': 3 }) } }),
  '/watched': () => ({ body: new Blob(['abc'], { type: 'a/b' }), uploadIdleTimeout: 20_000 }),
  '/unread': () => ({ body: new Uint8Array(2 ** 26), uploadIdleTimeout: 500 }),
}

export function relayTo(origin) {
  return async ({ url }) => {
    const { pathname } = new URL(url)
    if (pathname in UPLOADS) {
      const pending = api.put(origin + pathname, UPLOADS[pathname]())
      return new Response(await pending.text().catch((error) => error.option ?? `${error}`))
    }
    const generator = pathname === '/endless' ? (body) => body : shout
    const headers = { 'content-type': 'text/event-stream' }
    return new Response(streamThrough(api(origin + pathname), generator), { headers })
  }
}
