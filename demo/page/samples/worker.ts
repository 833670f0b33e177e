import { registerCacheWorker } from 'fetchcoil/register'

export const worker = await registerCacheWorker({
  include: ['/api/'],
  // ttl: 0 asks the server every time, and stores its answer for offline.
  rules: [{ match: '/api/orders', ttl: 0 }],
})
// Rules apply once the worker knows whose answers it stores.
await worker.setUser('guest')
