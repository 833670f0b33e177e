import { type CacheEntry, type CacheStore, weigh } from '../cache/store/index.js'
import { check } from '../runtime/check.js'
import { sleep } from '../runtime/timers.js'
import { entryWith, fingerprint } from './store-fixtures.js'

export interface ContractTest {
  readonly name: string
  /** Rejects if the store breaks the contract. */
  readonly run: () => Promise<void>
}

type Rules = Record<string, (subject: Subject) => Promise<void>>

async function roundTrip({ write, expect }: Subject, entries: Record<string, CacheEntry>): Promise<void> {
  for (const [path, entry] of Object.entries(entries)) await write(path, entry)
  for (const [path, entry] of Object.entries(entries)) await expect(path, entry)
}

function entriesFor(paths: string[]): Record<string, CacheEntry> {
  return Object.fromEntries(paths.map((path) => [path, entryWith(path)]))
}

const REQUIRED: Rules = {
  'reads nothing for a key that was never written': ({ expect }) => expect('absent', undefined),
  'gives back an entry with all of its variants': (subject) =>
    roundTrip(subject, { text: entryWith('报告 🧵', '', 'third') }),
  'keeps every byte of a large binary body': (subject) =>
    roundTrip(subject, { image: entryWith(Uint8Array.from({ length: 300_000 }, (_, index) => index * 7)) }),
  'keeps only the viewed part of a larger buffer': (subject) =>
    roundTrip(subject, { view: entryWith(Uint8Array.of(1, 2, 3, 4, 5).subarray(1, 3)) }),
  'keeps keys apart that differ only in case, query or punctuation': (subject) =>
    roundTrip(subject, entriesFor(['a', 'A', 'a/', 'a?x=1', 'a?x=2', 'a#p+/=', 'a/b', 'a:b', 'a%2Fb', 'a*'])),
  'keeps long keys apart that differ only at their end': (subject) =>
    roundTrip(subject, entriesFor([1, 2].map((end) => `${'long'.repeat(1000)}${end}`))),
  async 'takes back an entry that it gave, as a revalidation does'({ store, root, write, expect }) {
    await write('again', entryWith('body'))
    const entry = await store.read(`${root}again`)
    demand(entry, 'an entry that was just written is missing')
    await write('again', entry)
    await expect('again', entryWith('body'))
  },
  async 'replaces an entry as a whole'({ write, expect }) {
    await write('replaced', entryWith('old', 'older'))
    await write('replaced', entryWith('new'))
    await expect('replaced', entryWith('new'))
  },
  async 'never mixes writes that overlap'({ store, root, write }) {
    const entries = ['a', 'b', 'c'].map((letter, index) =>
      entryWith(letter.repeat(9000 * (index + 1)), letter),
    )
    // A store with a write limit may refuse some of them.
    await Promise.allSettled(entries.map((entry) => write('raced', entry)))
    const found = await fingerprint(await store.read(`${root}raced`))
    demand(
      (await Promise.all(entries.map(fingerprint))).includes(found),
      'the entry is none of those written',
    )
  },
  async 'deletes one key and no other'(subject) {
    await roundTrip(subject, entriesFor(['gone', 'gone/child']))
    await subject.delete('gone')
    await subject.expect('gone', undefined)
    await subject.expect('gone/child', entryWith('gone/child'))
  },
  async 'deletes a key that is not there without complaint'(subject) {
    await subject.delete('absent')
    await subject.expect('absent', undefined)
  },
}

const OPTIONAL: Record<'clear' | 'stats', Rules> = {
  clear: {
    async 'clears the keys under a prefix, taken literally'(subject) {
      await roundTrip(subject, entriesFor(['[a]*?', '[a]*?/1', 'ab', 'ab/1']))
      await subject.store.clear?.(`${subject.root}[a]*?`)
      for (const path of ['[a]*?', '[a]*?/1']) await subject.expect(path, undefined)
      for (const path of ['ab', 'ab/1']) await subject.expect(path, entryWith(path))
    },
    async 'clears everything for the empty prefix, and goes on working'(subject) {
      await subject.write('before', entryWith('before'))
      await subject.store.clear?.('')
      await subject.expect('before', undefined)
      await roundTrip(subject, entriesFor(['after']))
    },
  },
  stats: {
    async 'counts its entries and their bytes'({ store, write, delete: remove }) {
      const before = await store.stats?.()
      demand(before, 'it has no stats')
      await write('counted', entryWith('first'))
      await write('counted', entryWith('x'.repeat(5000)))
      const during = await store.stats?.()
      demand(during?.entries === before.entries + 1, 'a key that was written twice does not count once')
      demand(during.bytes >= before.bytes + 5000, 'a body is missing from the bytes')
      await remove('counted')
      const after = await store.stats?.()
      demand(
        after?.entries === before.entries && after.bytes === before.bytes,
        'a deleted entry still counts',
      )
    },
  },
}

/**
 * The tests that any cache store must pass, for any test runner. `extras` names the optional methods to test too.
 * Those of `clear` empty the store.
 */
export function storeContract(
  createStore: () => CacheStore | Promise<CacheStore>,
  extras: readonly ('clear' | 'stats')[] = [],
): ContractTest[] {
  check(typeof createStore === 'function', "storeContract's first argument", 'a function that makes a store')
  const areKnown = Array.isArray(extras) && extras.every((name) => Object.hasOwn(OPTIONAL, name))
  check(areKnown, "storeContract's extras", 'a list of "clear" and "stats"')
  return [REQUIRED, ...extras.map((name: 'clear' | 'stats') => OPTIONAL[name])]
    .flatMap((rules) => Object.entries(rules))
    .map(([name, rule]) => ({ name, run: async () => rule(subjectOf(await createStore())) }))
}

/** A store under test. Keys are given as paths, under a URL that no other test uses. */
export interface Subject {
  readonly store: CacheStore
  readonly root: string
  write(path: string, entry: CacheEntry): Promise<void>
  delete(path: string): Promise<void>
  expect(path: string, entry: CacheEntry | undefined): Promise<void>
}

function demand(holds: unknown, otherwise: string): asserts holds {
  if (!holds) throw new Error(`The store breaks the contract: ${otherwise}`)
}

function subjectOf(store: CacheStore): Subject {
  const root = `https://contract.test/${Math.random().toString(36).slice(2)}/`
  const touched = new Set<string>()
  const pace = async (path: string): Promise<void> => {
    if (store.writeInterval && touched.has(path)) await sleep(store.writeInterval)
    touched.add(path)
  }
  return {
    store,
    root,
    async write(path, entry) {
      await pace(path)
      await store.write(root + path, entry, { ttl: 600_000, bytes: weigh(root + path, entry) })
    },
    async delete(path) {
      await pace(path)
      await store.delete(root + path)
    },
    async expect(path, entry) {
      const found = await fingerprint(await store.read(root + path))
      const fault = `the key ending in "${path.slice(-40)}" ${faultOf(entry, found)}`
      demand(found === (await fingerprint(entry)), fault)
    },
  }
}

function faultOf(expected: CacheEntry | undefined, found: string | undefined): string {
  if (!expected) return 'should have no entry'
  return found ? 'has another entry than was written' : 'has no entry'
}
