import { isServiceWorker, isWebKit } from './detect.js'

/** What is used here of a transaction of the `idb` package. */
type Transaction = Pick<IDBTransaction, 'mode' | 'error' | 'abort'> & { readonly done: Promise<void> }

/** All of `work` has taken effect when this resolves, or none of it. It may await nothing but IndexedDB. */
export async function runTransaction<Given extends Transaction, T>(
  transaction: Given,
  work: (transaction: Given) => Promise<T>,
): Promise<T> {
  transaction.done.catch(() => {})
  if (!isServiceWorker() && 'document' in globalThis && isWebKit()) abortIfFrozen(transaction)
  try {
    const result = await work(transaction)
    if (transaction.mode !== 'readonly') await transaction.done
    return result
  } catch (error) {
    abort(transaction)
    // A full quota can show on the transaction alone, while its requests say only that they were aborted.
    throw transaction.error ?? error
  }
}

function abort(transaction: Transaction): void {
  try {
    transaction.abort()
  } catch {
    // It has ended by itself.
  }
}

/** WebKit freezes a page for Back with its transactions open, and they would block the database for the next page. */
function abortIfFrozen(transaction: Transaction): void {
  const onHide = ({ persisted }: PageTransitionEvent): void => {
    if (persisted) abort(transaction)
  }
  const stop = (): void => removeEventListener('pagehide', onHide)
  addEventListener('pagehide', onHide)
  transaction.done.then(stop, stop)
}

export function blockedError(database: string): Error {
  return new Error(`fetchcoil: the IndexedDB database "${database}" is blocked, perhaps by another tab`)
}

/** Runs `work` once, and again only if that failed: a database may be out of reach for a while. */
export function onceSuccessful(work: () => Promise<void>): () => Promise<void> {
  let result: Promise<void> | undefined
  return () => {
    result ??= work().catch((error) => {
      result = undefined
      throw error
    })
    return result
  }
}
