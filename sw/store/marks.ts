import { EVERYTHING, type Scope } from '../../src/cache/host.js'
import type { Connection } from '../../src/stores/idb/index.js'
import { openRecord } from './state-record.js'

/**
 * - `dropped`: the browser's own cache may still hold what was dropped here, so a miss has it validate.
 * - `unsettled`: an upload may change the URL at any moment, so every read is validated.
 * - `group`: a group was dropped, and the browser's own cache may hold members that the worker has not seen.
 * - `retired`: the worker was unregistered, so every read is left to the browser.
 */
export type MarkKind = 'dropped' | 'unsettled' | 'group' | 'retired'

/** A mark as it is stored. */
export interface Mark {
  readonly kind: MarkKind
  readonly scope: Scope
  readonly until: number
}

/** What an invalidation leaves to remember when its entries are gone. Unlike the cache's log, it outlives the worker. */
export interface Marks {
  /** Reads those of earlier runs, once. */
  load(): Promise<void>
  has(kind: MarkKind, url: string): boolean
  /** Whether the browser's own cache has to validate what it holds for `url`. */
  distrust(url: string): boolean
  /** When the first mark of a kind ends, in epoch milliseconds, or 0 if there is none. */
  endOf(kind: MarkKind): number
  /** Holds at once. The promise says when it is stored. */
  add(kind: MarkKind, scope: Scope, duration: number): Promise<void>
  clear(kind: MarkKind): Promise<void>
}

/** How long the browser's own cache is suspected of holding what was dropped here. */
export const DISTRUST_TIME: number = 30 * 86_400_000

const MOST_OF_AN_ORIGIN = 200
const MOST_OF_A_KIND = 1000

export function openMarks(connection: Connection): Marks {
  let marks: readonly Mark[] = []
  const { load, save } = openRecord<Mark[]>(connection, 'marks', (stored) => {
    // Those of this run come last, since they are the newer.
    const earlier = Array.isArray(stored) ? stored.filter((mark) => mark?.scope) : []
    marks = [...earlier, ...marks].reduce(withMark, [])
  })
  const has: Marks['has'] = (kind, url) =>
    marks.some((mark) => mark.kind === kind && covers(mark.scope, url) && mark.until > Date.now())

  return {
    load,
    has,
    endOf: (kind) => marks.find((mark) => mark.kind === kind && mark.until > Date.now())?.until ?? 0,
    distrust: (url) => has('dropped', url) || has('unsettled', url),
    async add(kind, scope, duration) {
      marks = withMark(marks, { kind, scope, until: Date.now() + duration })
      await load()
      await save(marks)
    },
    async clear(kind) {
      await load()
      marks = marks.filter((mark) => mark.kind !== kind)
      await save(marks)
    },
  }
}

/** No mark is forgotten before its time. Too many become one for their origin, or else one for everything. */
export function withMark(marks: readonly Mark[], added: Mark): readonly Mark[] {
  const { kind, scope } = added
  const all = [...marks.filter(({ until }) => until > Date.now()), added]
  const ofKind = all.filter((mark) => mark.kind === kind)
  const prefix = /^\w+:\/\/[^/]+\//.exec(startOf(scope))?.[0] ?? ''
  const ofOrigin = ofKind.filter((mark) => startOf(mark.scope).startsWith(prefix))
  const join = (some: Mark[], scope: Scope): Mark[] => [
    ...all.filter((mark) => !some.includes(mark)),
    { kind, scope, until: Math.max(...some.map(({ until }) => until)) },
  ]
  if (ofKind.length > MOST_OF_A_KIND) return join(ofKind, EVERYTHING)
  if (prefix && ofOrigin.length > MOST_OF_AN_ORIGIN) return join(ofOrigin, { prefix })
  const twins = ofOrigin.filter(
    (mark) => typeof mark.scope === typeof scope && startOf(mark.scope) === startOf(scope),
  )
  return join(twins, scope)
}

export function covers(scope: Scope, url: string): boolean {
  return typeof scope === 'string' ? url === scope : url.startsWith(scope.prefix)
}

function startOf(scope: Scope): string {
  return typeof scope === 'string' ? scope : scope.prefix
}
