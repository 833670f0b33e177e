import { check, isPrintable, isPromise } from '../runtime/check.js'

/** Values by name, which are checked when they are used. */
// biome-ignore lint/suspicious/noExplicitAny: with any other type of value, an interface would not fit
type Dictionary = { readonly [name: string]: any }

type HeaderValue = string | number | readonly string[] | null | undefined

/** Headers in any form that fetch takes. `null` removes one, and `undefined` leaves it alone. */
export type HeaderValues =
  NonNullable<RequestInit['headers']> | Dictionary | Iterable<readonly [string, HeaderValue]>

export type HeaderSource = HeaderValues | (() => HeaderValues | undefined | Promise<HeaderValues | undefined>)

/** Headers by lower-case name. `null` marks one that must not be sent. */
export type HeaderMap = Map<string, string | null>

/** A later layer wins. */
export type HeaderLayer = HeaderMap | Extract<HeaderSource, () => unknown>

export function entriesOf(pairs: object): [string, unknown][] {
  const entries =
    Symbol.iterator in pairs ? [...(pairs as Iterable<[string, unknown]>)] : Object.entries(pairs)
  check(entries.every(Array.isArray), 'a list of headers or fields', '[name, value] pairs')
  return entries
}

/** Lays `values` over `headers`. A name that `values` repeats is joined, as fetch joins it. */
export function mergeHeaders(headers: HeaderMap, values: HeaderValues | undefined): HeaderMap {
  if (!values) return headers
  check(
    typeof values === 'object' && !isPromise(values),
    'headers',
    'an object, pairs, Headers or a function',
  )
  const seen = new Set<string>()
  for (const [key, value] of entriesOf(values)) {
    if (value === undefined) continue
    check(isPrintable(value), `header "${key}"`, 'text or a number')
    const name = key.toLowerCase()
    const earlier = seen.has(name) ? headers.get(name) : undefined
    headers.set(name, value === null ? null : joinValues(name, earlier, String(value)))
    seen.add(name)
  }
  return headers
}

function joinValues(name: string, earlier: string | null | undefined, value: string): string {
  if (typeof earlier !== 'string') return value
  return earlier + (name === 'cookie' ? '; ' : ', ') + value
}

/** Values are copied now, and a function is kept to be asked. */
export function addLayer(
  layers: readonly HeaderLayer[],
  source: HeaderSource | undefined,
): readonly HeaderLayer[] {
  if (!source) return layers
  return [...layers, typeof source === 'function' ? (source as HeaderLayer) : mergeHeaders(new Map(), source)]
}

/** The layers as if none of them named this header. */
export function withoutHeader(layers: readonly HeaderLayer[], name: string): readonly HeaderLayer[] {
  const omit = (values: HeaderValues | undefined): HeaderMap => {
    const headers = mergeHeaders(new Map(), values)
    headers.delete(name)
    return headers
  }
  return layers.map((layer) => (layer instanceof Map ? omit(layer) : async () => omit(await layer())))
}

/** The headers of all the layers. It is a promise only if a function gave one. */
export function askLayers(layers: readonly HeaderLayer[]): HeaderMap | Promise<HeaderMap> {
  const [first] = layers
  if (layers.length === 1 && first instanceof Map) return first
  const merge = (answers: (HeaderValues | undefined)[]): HeaderMap => answers.reduce(mergeHeaders, new Map())
  const answers = layers.map((layer) => (layer instanceof Map ? layer : layer()))
  return answers.some(isPromise) ? Promise.all(answers).then(merge) : merge(answers as HeaderValues[])
}

/** `headers.set`, with an error that leaves out the value: the platform's own would print a token. */
function setHeader(headers: Headers, name: string, value: string): void {
  try {
    headers.set(name, value)
  } catch {
    check(false, `header "${name}"`, 'a valid name with one line of Latin-1 text')
  }
}

/** A header that `spelt` has already is left as it is there, since to set it would put its name in lower case. */
export function toHeaders(map: HeaderMap, spelt?: Headers): Headers {
  const headers = new Headers(spelt)
  for (const [name, value] of map) {
    if (value === (spelt?.get(name) ?? null)) continue
    if (value === null) headers.delete(name)
    else setHeader(headers, name, value)
  }
  return headers
}

/** A copy of the call with one header set. */
export function withHeader<Call extends { readonly headers: Headers }>(
  call: Call,
  name: string,
  value: string,
): Call {
  const headers = new Headers(call.headers)
  setHeader(headers, name, value)
  return { ...call, headers }
}
