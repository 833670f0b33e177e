export { stream } from './stream.js'
export { streamThrough } from './stream-through.js'
export { type SubscribeOptions, subscribe } from './subscribe/subscribe.js'
export type { ResponseStream, ServerEvent, StreamOptions } from './types.js'
