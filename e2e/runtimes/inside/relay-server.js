// Serves the relay with the runtime's own server, and prints the port.
import { relayTo } from './relay.js'

const fetch = relayTo(globalThis.Deno?.args[0] ?? process.argv[2])
const address = { hostname: '127.0.0.1', port: 0 }

if (globalThis.Deno) {
  Deno.serve({ ...address, onListen: ({ port }) => console.log(`${port}`) }, fetch)
} else if (globalThis.Bun) {
  console.log(`${Bun.serve({ ...address, fetch }).port}`)
} else {
  const { createServer } = await import('node:http')
  const { pipeline, Readable } = await import('node:stream')
  const server = createServer(async ({ url }, outgoing) => {
    const response = await fetch(new Request(`http://127.0.0.1${url}`))
    outgoing.writeHead(response.status, [...response.headers].flat())
    pipeline(Readable.fromWeb(response.body), outgoing, () => {})
  }).listen(0, address.hostname, () => console.log(`${server.address().port}`))
}
