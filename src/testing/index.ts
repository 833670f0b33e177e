export { storeContract } from './store-contract.js'
export type { Answer } from './stub-fetch/answer.js'
export type { RecordedCall, RequestPattern } from './stub-fetch/stub-fetch.js'
export { type StubFetch, stubFetch } from './stub-fetch/stub-fetch.js'
