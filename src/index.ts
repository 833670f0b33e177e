export * from './cache/index.js'
export type {
  Call,
  Interceptor,
  Next,
  Problem,
  RequestOptions,
  ResponsePromise,
  Result,
  Schema,
  SchemaIssue,
  Send,
} from './client/index.js'
export {
  type Client,
  type ClientOptions,
  charset,
  createClient,
  DecodeError,
  describeResponse,
  finalUrl,
  HttpError,
  isDecodable,
  lossyText,
  NetworkError,
  redirectCount,
  strictText,
  TimeoutError,
  ValidationError,
} from './client/index.js'
export { isErrorResponse, statusLine } from './http/status.js'
export { auth, type BasicAuthOptions, type TokenAuthOptions } from './interceptors/auth/auth.js'
export {
  type CircuitBreakerOptions,
  CircuitOpenError,
  circuitBreaker,
} from './interceptors/circuit-breaker/circuit-breaker.js'
export { cookies } from './interceptors/cookies.js'
export { dedupe } from './interceptors/dedupe/dedupe.js'
export { followRedirects } from './interceptors/follow-redirects.js'
export { type Hooks, hooks } from './interceptors/hooks.js'
export { type InstrumentEvent, instrument } from './interceptors/instrument/instrument.js'
export { type LoggerOptions, logger } from './interceptors/instrument/logger.js'
export { type LimitOptions, limit } from './interceptors/limit.js'
export { multipart } from './interceptors/multipart/multipart.js'
export { FilePart, ParamPart } from './interceptors/multipart/parts.js'
export { progress } from './interceptors/progress/progress.js'
export type { Progress } from './interceptors/progress/report.js'
export { raiseErrors } from './interceptors/raise-errors.js'
export { type ResumeOptions, resume } from './interceptors/resume/resume.js'
export { type RetryOptions, retryDefaults } from './interceptors/retry/options.js'
export { retry } from './interceptors/retry/retry.js'
export { type PaginateOptions, paginate } from './paginate/paginate.js'
export * from './stream/index.js'
