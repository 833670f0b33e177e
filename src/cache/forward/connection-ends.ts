// On a connection that is not kept alive, Node's fetch takes a close or a reset for the end of the body, even in the
// middle of a chunk. Its `Response` shows no sign of that, but its diagnostics channels show the socket.
import { setRecent } from '../../runtime/recent-map.js'
import { stamp } from '../store/index.js'

/** What ended a body: its own length or last chunk, or its connection. */
export type BodyEnd = 'framing' | 'close' | 'reset'

interface Socket {
  readonly readableEnded?: boolean
  readonly errored?: unknown
}

interface Message {
  readonly request: { readonly path: string }
  readonly socket: Socket
}

/** The last answer for each path that its connection ended. Nothing else ties a message to a `Response`. */
let ends: Map<string, { readonly at: number; readonly by: BodyEnd }> | undefined

/**
 * Call it before a request is sent. What it gives says how the answer from `url` has ended, where the runtime shows
 * that. Another answer for the same path at the same time may be taken for it, which costs a miss.
 */
export function watchBodyEnd(): (url: string) => BodyEnd | undefined {
  ends ??= subscribe()
  const since = stamp()
  return (url) => {
    const end = ends?.get(pathOf(url))
    return end && end.at > since ? end.by : ends && 'framing'
  }
}

function subscribe(): typeof ends {
  // Looked up and not imported, so that no bundle needs it. Node has `getBuiltinModule` from 20.16 and 22.3.
  // Next's edge runtime has one that throws, and no `versions`.
  const { versions, getBuiltinModule } = globalThis.process ?? {}
  const channels = versions?.undici && getBuiltinModule?.('diagnostics_channel')
  if (!channels) return undefined
  const noted: typeof ends = new Map()
  const sockets = new WeakMap<object, Socket>()
  channels.subscribe('undici:client:sendHeaders', (message) => {
    const { request, socket } = message as Message
    sockets.set(request, socket)
  })
  channels.subscribe('undici:request:trailers', (message) => {
    const { request } = message as Message
    const { errored, readableEnded } = sockets.get(request) ?? {}
    if (errored || readableEnded)
      setRecent(noted, pathOf(request.path), { at: stamp(), by: errored ? 'reset' : 'close' })
  })
  return noted
}

/** With the query. A dispatcher may change the host, and gives a proxy the whole URL. */
function pathOf(url: string): string {
  return url.replace(/^\w+:\/\/[^/]*|\??(#.*)?$/g, '')
}
