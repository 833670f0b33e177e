import type { Answer } from './format.js'

const CHANNEL = 'fetchcoil:outbox'

/** What the tabs and the worker tell each other. `queue` is from `keyOf`. */
export type Notice =
  | { readonly type: 'changed' | 'resent'; readonly queue: string }
  | { readonly type: 'user'; readonly user: string | null }
  | { readonly type: 'removed'; readonly queue: string; readonly id: string }
  | {
      readonly type: 'ended'
      readonly queue: string
      readonly id: string
      readonly answer?: Answer | undefined
      readonly message?: string | undefined
    }

const listeners = new Set<(notice: Notice) => void>()
let channel: BroadcastChannel | undefined

function deliver(notice: Notice): void {
  for (const listener of listeners) listener(notice)
}

/** Tells the listeners of this tab at once, and those of the others soon. */
export function announce(notice: Notice): void {
  const sender = channel ?? new BroadcastChannel(CHANNEL)
  sender.postMessage(notice)
  if (sender !== channel) sender.close()
  deliver(notice)
}

/** Returns the function that stops the listener. */
export function listen(listener: (notice: Notice) => void): () => void {
  channel ??= new BroadcastChannel(CHANNEL)
  channel.onmessage = ({ data }) => deliver(data)
  listeners.add(listener)
  return () => {
    listeners.delete(listener)
    if (listeners.size > 0) return
    channel?.close()
    channel = undefined
  }
}
