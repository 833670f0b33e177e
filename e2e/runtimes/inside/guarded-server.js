// Serves the gateway with the runtime's own server, and prints the port.
import { gateway } from './guarded-gateway.js'

const address = { hostname: '127.0.0.1', port: 0 }

if (globalThis.Deno) {
  Deno.serve({ ...address, onListen: ({ port }) => console.log(`${port}`) }, gateway)
} else if (globalThis.Bun) {
  console.log(`${Bun.serve({ ...address, fetch: gateway }).port}`)
} else {
  const { createServer } = await import('node:http')
  const server = createServer(async (incoming, outgoing) => {
    const { url, method, headers } = incoming
    const body = method === 'GET' ? null : incoming
    const response = await gateway(
      new Request(`http://127.0.0.1${url}`, { method, headers, body, duplex: 'half' }),
    )
    outgoing.end(await response.text())
  }).listen(0, address.hostname, () => console.log(`${server.address().port}`))
}
