import type { WorkerCall } from './to-call.js'

/** A body that brings less than this is a feed, and not a file. */
const FEWEST_BYTES = 16 * 1024
const INTERVAL = 3000

/**
 * Script cannot build a response of type `cors`, so a `fetch` gets the browser's own, and a clone is stored. The clone
 * would keep the connection open after the page has cancelled its body. So it is given up if that only trickles.
 */
export function copyAside(
  response: Response,
  { options }: WorkerCall,
): ReadableStream<Uint8Array> | undefined {
  if (response.type !== 'cors' || options.destination !== '') return undefined
  let bytes = 0
  let timer: ReturnType<typeof setTimeout>
  const watcher = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      timer = setTimeout(function look() {
        if (bytes < FEWEST_BYTES) return controller.error(new Error('fetchcoil: the body only trickles'))
        bytes = 0
        timer = setTimeout(look, INTERVAL)
      }, INTERVAL)
    },
    transform(chunk, controller) {
      bytes += chunk.length
      controller.enqueue(chunk)
    },
    flush: () => clearTimeout(timer),
  })
  return response.clone().body?.pipeThrough(watcher)
}
