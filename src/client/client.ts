import type { FetchInput, RequestOptions, SharedOptions } from '../core/options.js'
import type { VERBS } from '../core/setup.js'
import type { Listed, OptionsOf, UsedIn } from '../core/use.js'
import type { ResponsePromise } from './shortcuts.js'

/** The names of the placeholders before the query. */
type NamesIn<Address> = Address extends `${infer Before}{${infer Name}}${infer Rest}`
  ? Before extends `${string}${'?' | '://'}${string}`
    ? never
    : Name | NamesIn<Rest>
  : never

/** The options of a call, which must give `path` all of `Names`. A dictionary may hold them, and passes. */
type OptionsFilling<Names extends string, Path, Options> = [Names] extends [never]
  ? [init?: Options & { path?: Path | undefined }]
  : [
      init: Options &
        (string extends keyof Path
          ? { path?: Path | undefined }
          : { path: Path & Record<Names, string | number | bigint | boolean> }),
    ]

/** A client's own signature, and that of each of its verbs. */
export interface Send<Used = never> {
  /** No call fits this. TypeScript infers nothing from a lone generic signature, as `subscribe(api, …)` needs it to. */
  (...unused: [never, never, never]): never
  <
    Head extends string = '',
    Tail extends string = '',
    Path extends RequestOptions['path'] = Record<never, never>,
  >(
    input: `${Head}{${Tail}` | (string & {}) | Exclude<FetchInput, string>,
    ...init: OptionsFilling<NamesIn<`${Head}{${Tail}`>, Path, Omit<RequestOptions, 'path'> & OptionsOf<Used>>
  ): ResponsePromise
}

export interface ClientOptions<Use = readonly Listed[]> extends SharedOptions {
  /** The interceptors. The first wraps all the others, and a falsy entry is skipped. */
  use?: Use | undefined
}

/** A `fetch`, with verbs. `Used` is the union of its interceptors' types. */
export interface Client<Used = never> extends Send<Used>, Record<(typeof VERBS)[number], Send<Used>> {
  /** A client with these options over this one's. A list in `use` is added inside the inherited interceptors. */
  extend<const Use extends readonly Listed[]>(
    options: ClientOptions<Use> & NoInfer<OptionsOf<Used | UsedIn<Use>>>,
  ): Client<Used | UsedIn<Use>>
  /** A function in `use` returns the whole new list, so it can remove and reorder. */
  extend<const Use extends readonly Listed[]>(
    options: ClientOptions<(inherited: Used[]) => Use> & NoInfer<OptionsOf<UsedIn<Use>>>,
  ): Client<UsedIn<Use>>
}
