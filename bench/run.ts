// Usage: npm run bench [-- part ...]
import { measureCacheCopies, measureCacheHits, measureCacheRules, measureCacheScale } from './cache.js'
import { measureLoad, measureOverhead, measureSize, measureStreams, measureThroughput } from './client.js'
import { measureKeep } from './keep.js'
import { measureMemory } from './memory.js'
import { measureOutboxDrain } from './outbox.js'
import { measureRepeatVisit } from './repeat-visit.js'
import { measureWorkerHits, measureWorkerMisses, measureWorkerRules, measureWorkerScale } from './worker.js'

const PARTS = {
  size: measureSize,
  overhead: measureOverhead,
  throughput: measureThroughput,
  streams: measureStreams,
  hits: measureWorkerHits,
  'ruled-hits': measureWorkerRules,
  misses: measureWorkerMisses,
  scale: measureWorkerScale,
  'cache-hits': measureCacheHits,
  'cache-rules': measureCacheRules,
  'cache-copies': measureCacheCopies,
  'cache-scale': measureCacheScale,
  visit: measureRepeatVisit,
  load: measureLoad,
  memory: measureMemory,
  keep: measureKeep,
  outbox: measureOutboxDrain,
}

const asked = process.argv.slice(2)
const unknown = asked.find((name) => !Object.hasOwn(PARTS, name))
if (unknown) throw new Error(`There is no part "${unknown}". The parts are: ${Object.keys(PARTS).join(', ')}`)
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) await PARTS[name]()
