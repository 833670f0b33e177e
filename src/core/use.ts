import { check } from '../runtime/check.js'
import type { Interceptor } from './call.js'
import type { HeaderLayer } from './headers.js'

/** An entry of `use`. A falsy one is skipped, so that `isDebug && logger()` can be listed. */
export type Listed = Interceptor | false | null | undefined | 0 | ''
export type Use = readonly Listed[] | ((inherited: Interceptor[]) => readonly Listed[])

/** The interceptors of a `use` list, as a union. */
export type UsedIn<Use extends readonly Listed[]> = Exclude<Use[number], false | null | undefined | 0 | ''>

/** The per-call options of all the interceptors in the union `Used`, as one type. */
export type OptionsOf<Used> = (
  Used extends { callOptions?: infer Options }
    ? (options: Partial<Options>) => void
    : never
) extends (options: infer All) => void
  ? All
  : never

/** A job that only one generation of a client does: a derived client's interceptor takes it over. */
export interface Role {
  readonly job: string
  /** The header that it sets. Interceptors that differ in this stand side by side, while the client stays on its origin. */
  readonly header?: string
  /** What it keeps of the headers that its client inherits. */
  readonly inheritHeaders?: (layers: readonly HeaderLayer[]) => readonly HeaderLayer[]
}

const roles = new WeakMap<object, Role>()

export function withRole<Given extends object>(role: Role, interceptor: Given): Given {
  roles.set(interceptor, role)
  return interceptor
}

/** A derived client's interceptors. `hasMoved` says that its base is on another origin than its parent's. */
export function listInterceptors(
  inherited: readonly Interceptor[],
  use: Use,
  hasMoved: boolean,
): Interceptor[] {
  // A function of two parameters is an interceptor that lacks its brackets.
  const listed = typeof use === 'function' && use.length < 2 ? use([...inherited]) : use
  const own = Array.isArray(listed) ? listed.filter(Boolean) : undefined
  const isList = own?.every((item) => typeof item === 'function')
  check(own && isList, 'use', 'a list of interceptors')
  return typeof use === 'function' ? own : inherit(inherited, own, hasMoved)
}

/** The parent's headers, less those that a derived client's own interceptors set in their place. */
export function inheritHeaders(
  layers: readonly HeaderLayer[],
  added: readonly Interceptor[],
): readonly HeaderLayer[] {
  return added.reduce((kept, interceptor) => roles.get(interceptor)?.inheritHeaders?.(kept) ?? kept, layers)
}

/** A successor stands where its forerunner stood, so that the parent's order still holds. */
function inherit(inherited: readonly Interceptor[], own: Interceptor[], hasMoved: boolean): Interceptor[] {
  let unplaced = own
  const kept = inherited.flatMap((forerunner) => {
    const succeeds = (interceptor: Interceptor): boolean => takesOver(interceptor, forerunner, hasMoved)
    if (!own.some(succeeds)) return [forerunner]
    const successors = unplaced.filter(succeeds)
    unplaced = unplaced.filter((interceptor) => !succeeds(interceptor))
    return successors
  })
  return [...kept, ...unplaced]
}

function takesOver(interceptor: Interceptor, forerunner: Interceptor, hasMoved: boolean): boolean {
  const role = roles.get(interceptor)
  const earlier = roles.get(forerunner)
  if (!role || role.job !== earlier?.job) return false
  return hasMoved || role.header === earlier.header
}
