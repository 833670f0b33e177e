export { stream } from './stream.js'
export type { SubscribeOptions } from './subscribe/subscribe.js'
export { subscribe } from './subscribe/subscribe.js'
export type { ResponseStream, ServerEvent, StreamOptions } from './types.js'
