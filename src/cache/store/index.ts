// What a store is written against: the contract, the entry, and the store in memory.
export type { CacheStore, Coordination, StoreStats, WriteHints } from './contract.js'
export * from './entry.js'
export * from './generations.js'
export { groupsOf, groupsOfAll, isPartitionsPrefix, partitionsPrefixOf } from './membership.js'
export { type MemoryStoreOptions, memoryStore } from './memory-store.js'
export { stamp } from './stamp.js'
