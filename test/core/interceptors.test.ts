import { runOnCore } from './again.js'

// Most tests of multipart() send a `form`, and only the full client sends a call again when its body breaks.
const files = import.meta.glob([
  '../{interceptors,otel}/**/*.test.ts',
  '!../interceptors/multipart/**',
  '!**/broken-body.test.ts',
])

const NEED_TIMEOUTS = ['idleTimeout', 'totalTimeout', 'the total timeout', 'runs out of time in a queue']
const NEED_FORM = ['a form with a', 'a part that opens', 'a part with a', 'a multipart upload']
const NEED_PATH = ['each attempt is a CLIENT span']
const NEED_STREAM_BODY = [
  'a function that opens a stream',
  'an upload that moves',
  'a redirect that cannot be followed',
  'a one-shot body',
  'a streamed upload',
  'a stream is sent once',
  'retries ended by body',
]
const NEED_RESEND = ['resend has', 'each attempt whose body stalls']

runOnCore(files, [...NEED_TIMEOUTS, ...NEED_FORM, ...NEED_PATH, ...NEED_STREAM_BODY, ...NEED_RESEND])
