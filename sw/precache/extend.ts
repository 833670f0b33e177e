/** `event.waitUntil`, for work that may begin after a stored copy has answered the event and ended it. */
export function extend(event: ExtendableEvent, work: Promise<unknown>): void {
  try {
    event.waitUntil(work)
  } catch {
    // It goes on for as long as the worker does.
  }
}
