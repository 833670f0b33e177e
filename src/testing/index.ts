export { storeContract } from './store-contract.js'
export type { Answer, RecordedCall } from './stub-fetch/answer.js'
export { type RequestPattern, type StubFetch, stubFetch } from './stub-fetch/stub-fetch.js'
