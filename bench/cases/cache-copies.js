// 100 cacheable downloads of 9 MiB at once, read as streams. Prints the peak RSS in MiB.
import { cache, createClient } from 'fetchcoil'
import { demand } from '../compare.js'

const [url, withCache] = process.argv.slice(2)
const api = createClient({ baseUrl: url, use: [withCache === 'true' && cache()] })

async function download(index) {
  let size = 0
  for await (const chunk of (await api.get(`${index}`)).body) size += chunk.length
  demand(size === 9 * 2 ** 20, 'the length')
}

await Promise.all(Array.from({ length: 100 }, (_, index) => download(index)))
console.log(process.resourceUsage().maxRSS / 1024)
process.exit()
