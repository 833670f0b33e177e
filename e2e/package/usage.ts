// Compiled, never run: what must and must not type-check in every kind of project.
import {
  cache,
  createClient,
  FilePart,
  HttpError,
  type Interceptor,
  instrument,
  multipart,
  progress,
  raiseErrors,
  retry,
  stream,
} from 'fetchcoil'
import { createClient as createCoreClient } from 'fetchcoil/core'
import { otel } from 'fetchcoil/otel'
import { idbStore } from 'fetchcoil/stores'
import { stubFetch } from 'fetchcoil/testing'

interface Filter {
  page: number
}
declare const filter: Filter
declare const schema: { '~standard': { validate: (value: unknown) => { value: { id: number } } } }

const locale: Interceptor<{ locale?: string }> = (call, next) => next(call)
const api = createClient({
  fetch,
  use: [
    otel(),
    instrument(console.log),
    multipart(),
    progress(),
    cache({ store: idbStore() }),
    retry(),
    locale,
    (call, next) => next(call),
  ],
})

export const asFetch: (typeof fetch)[] = [api, createClient(), stubFetch(), api.get]
export const id: number = (await api('a', { query: filter, headers: { accept: null } }).json(schema)).id
export const text: string = await stream(api(new Request('https://a.test')), (body) => body.text())

await api.put('a', {
  form: { file: new FilePart(new Blob([])) },
  retry: false,
  locale: 'fr',
  waitUntil: () => {},
})
await createClient()
  .extend({ use: [retry()] })
  .get('a', { retry: 1 })
await api.extend({ use: (inherited) => inherited.slice(1) }).get('a', { onDownloadProgress: () => {} })

// @ts-expect-error nothing would read it
await createClient()('a', { retry: false })
// @ts-expect-error nothing would read it
await createClient({ use: [multipart()] })('a', { onUploadProgress: () => {} })
// @ts-expect-error the interceptor was removed
await api.extend({ use: () => [retry()] })('a', { locale: 'fr' })
// @ts-expect-error the option has a type
await api('a', { retry: 'never' })
// @ts-expect-error the schema gives the type
export const wrong: string = (await api('a').json(schema)).id

const core = createCoreClient({ baseUrl: '/api', timeout: 1, query: { a: [1, 2] }, use: [retry(), locale] })
export const user: { id: number } = await core.post('a', { json: {}, retry: 1, locale: 'fr' }).json()
export const lines: string = await stream(core.extend({ retry: 0 }).get('a', { query: filter }), (body) =>
  body.text(),
)
await core.put('a', { body: new Blob([]), query: new URLSearchParams() })
// @ts-expect-error the core lacks it
createCoreClient({ totalTimeout: 1 })
// @ts-expect-error the core lacks it
core.extend({ onError() {} })
// @ts-expect-error the core lacks it
core('a', { form: {} })
// @ts-expect-error the core lacks it
core('a/{id}', { path: { id: 1 } })
// @ts-expect-error the core lacks it
core('a', { query: { a: { b: 1 } } })
export const coreAsFetch: typeof fetch = core
await core('a', { query: 'a=1' })
await core('a', { query: [['a', 1]] })
// @ts-expect-error the core lacks it
core('a').json(schema)

// client.fetch is what an SDK asks for, and takes nothing of ours.
export const plainFetches: (typeof fetch)[] = [api.fetch, createCoreClient().fetch]
// @ts-expect-error
api.fetch('users', { json: {} })
api('https://a.test', new Request('https://b.test'))
createCoreClient()('https://a.test', new Request('https://b.test'))
createClient({ use: [raiseErrors(({ status }) => status >= 500)] })('a', { raiseErrors: ({ ok }) => !ok })

// An error's body has the type that the caller names, and is unknown without one.
class OwnHttpError extends HttpError<{ code: number }> {
  own = true
}
export async function typedErrors(thrown: unknown): Promise<unknown> {
  const { error } = await api('users').result<Filter, { reason: string }>()
  if (error instanceof HttpError) {
    // @ts-expect-error
    error.data.missing
    return error.data.reason.length
  }
  if (thrown instanceof OwnHttpError) return thrown.own && thrown.data.code
  // @ts-expect-error
  if (thrown instanceof HttpError) return thrown.data.reason
  return error satisfies Error | undefined
}
