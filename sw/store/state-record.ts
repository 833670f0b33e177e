import { onceSuccessful } from '../../src/runtime/indexed-db.js'
import type { Connection } from '../../src/stores/idb/index.js'

/** One record of the table `state`, which outlives the worker. */
export interface StateRecord {
  /** Gives the stored value to `restore`. */
  read(): Promise<void>
  /** `read` at the first call, and again only if that has failed. */
  load(): Promise<void>
  save(value: unknown): Promise<unknown>
}

export function openRecord<Value>(
  connection: Connection,
  key: string,
  restore: (stored?: Value) => void,
): StateRecord {
  const read = (): Promise<void> =>
    connection.read('state', (transaction) => transaction.objectStore('state').get(key)).then(restore)

  return {
    read,
    load: onceSuccessful(read),
    save: (value) =>
      connection.change(['state'], (transaction) => transaction.objectStore('state').put(value, key)),
  }
}
