import { api } from './client.js'

type Answer = { text: string; cacheStatus: string | null }

export async function ask(path: 'orders' | 'stock'): Promise<Answer> {
  const response = await api.get(path)
  const cacheStatus = response.headers.get('cache-status')
  return { text: await response.json(), cacheStatus }
}
