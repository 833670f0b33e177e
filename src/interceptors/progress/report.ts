import { isPromise } from '../../runtime/check.js'

/** How far one body has come. */
export interface Progress {
  readonly bytes: number
  /** The body's length, where it is known. Never less than `bytes`. */
  readonly total: number | undefined
  /** True in the last event, once the whole body has passed. */
  readonly done: boolean
}

export type OnProgress = (progress: Progress) => void

/** Reports a count. A total that proves wrong, as one does when CORS hides a Content-Encoding, is left out. */
export function report(
  onProgress: OnProgress,
  bytes: number,
  total: number | undefined,
  done: boolean,
): void {
  const holds = total !== undefined && (done ? bytes === total : bytes <= total)
  onProgress({ bytes, total: holds ? total : undefined, done })
}

/**
 * Calls back until the first failure, which goes to `fail`. A promise that the callback returns is not waited for,
 * since that would slow the transfer, but its rejection is a failure too. After the last event it can only be logged.
 */
export function guarded(onProgress: OnProgress, fail: (error: unknown) => void): OnProgress {
  let hasFailed = false
  let isDone = false
  const onFailure = (error: unknown): void => {
    if (!hasFailed) fail(error)
    hasFailed = true
  }
  const onRejection = (error: unknown): void => (isDone ? console.error(error) : onFailure(error))
  return (progress) => {
    if (hasFailed) return
    isDone = progress.done
    try {
      const result: unknown = onProgress(progress)
      if (isPromise(result)) result.then(undefined, onRejection)
    } catch (error) {
      onFailure(error)
    }
  }
}
