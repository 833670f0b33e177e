import type { Scope } from '../../src/cache/host.js'
import type { Connection } from '../../src/stores/idb/index.js'
import { openRecord } from './state-record.js'

/**
 * - `dropped`: the browser's own cache may still hold what was dropped here, so a miss has it validate.
 * - `unsettled`: an upload may change the URL at any moment, so every read is validated.
 * - `retired`: the worker was unregistered, so every read is left to the browser.
 */
export type MarkKind = 'dropped' | 'unsettled' | 'retired'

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
  /** Holds at once. The promise says when it is stored. */
  add(kind: MarkKind, scope: Scope, duration: number): Promise<void>
  clear(kind: MarkKind): Promise<void>
}

/** How long the browser's own cache is suspected of holding what was dropped here. */
export const DISTRUST_TIME: number = 30 * 86_400_000

const MOST_OF_A_KIND = 200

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

/** No mark is forgotten before its time. When there are too many, the oldest comes to cover more. */
export function withMark(marks: readonly Mark[], added: Mark): readonly Mark[] {
  const now = Date.now()
  const twin = marks.find(({ kind, scope }) => kind === added.kind && isSameScope(scope, added.scope))
  const others = marks.filter((mark) => mark !== twin && mark.until > now)
  const all = [...others, { ...added, until: Math.max(added.until, twin?.until ?? 0) }]
  const [oldest, ...newer] = all.filter(({ kind }) => kind === added.kind)
  if (!oldest || newer.length < MOST_OF_A_KIND) return all
  const rest = all.filter((mark) => mark !== oldest)
  return withMark(rest, { ...oldest, scope: widen(oldest.scope) })
}

export function covers(scope: Scope, url: string): boolean {
  return typeof scope === 'string' ? url === scope : url.startsWith(scope.prefix)
}

function isSameScope(one: Scope, other: Scope): boolean {
  return typeof one === 'string' || typeof other === 'string' ? one === other : one.prefix === other.prefix
}

/** To its origin, and from there to everything. */
function widen(scope: Scope): Scope {
  const start = typeof scope === 'string' ? scope : scope.prefix.slice(0, -1)
  return { prefix: /^\w+:\/\/[^/]+\//.exec(start)?.[0] ?? '' }
}
