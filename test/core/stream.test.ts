import { runOnCore } from './again.js'

runOnCore(import.meta.glob(['../{stream,paginate}/**/*.test.ts', '!**/request-body.test.ts']), [
  "the client's idleTimeout",
  'over a client that has it',
  'totalTimeout',
  'onError',
  "the client's parseJson",
  "the options of stream() win over the call's",
  'path and query apply',
  "a cursor's query is spelt",
])
