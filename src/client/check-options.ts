import { isFile } from '../core/body-kinds.js'
import type { Interceptor } from '../core/call.js'
import { isRequest, REQUEST_FIELDS } from '../core/draft.js'
import { type ArrayFormat, checkTimeout, overlay, type RequestOptions } from '../core/options.js'
import { check, isObject, propertyOf } from '../runtime/check.js'

const ARRAY_FORMATS: readonly ArrayFormat[] = ['repeat', 'brackets', 'indices', 'comma']
/** `https://host`, `/path`, `./path` or `path/`; but not `host:3000` or `example.com/v1`, which lack a scheme. */
const BASE_START = /^\s*([a-z][\w+.-]*:\/\/[^/]|[/.]|[\w-]+(\/|\s*$))/i

/** What to write instead, for the options that do nothing by themselves: axios's, ky's, ofetch's, and our interceptors'. */
const FIXES = {
  'use baseUrl': 'baseURL prefixUrl prefix',
  'use query, or path': 'params',
  'use query': 'searchParams',
  'use arrayFormat': 'paramsSerializer',
  'use json, form or body': 'data',
  'use a shortcut, such as .blob()': 'responseType responseEncoding',
  'use parseJson or stringifyJson': 'parseResponse transformRequest transformResponse',
  'use maxResponseBytes': 'maxContentLength',
  'use signal': 'cancelToken',
  'use fetch or dispatcher': 'adapter httpAgent httpsAgent',
  "use credentials: 'include'": 'withCredentials',
  'set the header with a function in headers': 'withXSRFToken xsrfCookieName xsrfHeaderName',
  'give it to extend()': 'use',
  'add raiseErrors() to use': 'raiseErrors validateStatus',
  'add raiseErrors() to use, or raiseErrors(() => false)': 'throwHttpErrors',
  'add hooks() to use': 'hooks onRequest onRequestError onResponse onResponseError',
  'add retry() to use': 'retry',
  'give it to retry()': 'retryDelay retryStatusCodes',
  'add progress() to use': 'onUploadProgress onDownloadProgress uploadIdleTimeout',
  'add cache() to use': 'ttl staleWhileRevalidate networkTimeout groups invalidates',
  'add auth() to use': 'auth',
  'add resume() to use': 'resume',
  'add dedupe() to use': 'dedupe',
  'add limit() to use': 'limit',
  "use redirect: 'manual', or followRedirects({ max })": 'maxRedirects',
}

let fixesByName: Map<string, string> | undefined

function fixFor(name: string): string | undefined {
  fixesByName ??= new Map(
    Object.entries(FIXES).flatMap(([fix, names]) => names.split(' ').map((option) => [option, fix])),
  )
  return fixesByName.get(name)
}

export function checkOptions(options: RequestOptions): void {
  const { baseUrl, arrayFormat, maxBufferedBody = 0, maxResponseBytes = 0 } = options
  const isSignal = !options.signal || typeof options.signal.aborted === 'boolean'
  check(isSignal, 'signal', "an AbortSignal, such as a controller's signal")
  for (const name of ['timeout', 'idleTimeout', 'totalTimeout'] as const) checkTimeout(name, options[name])
  check(!options.safe || options.safe === true, 'safe', 'true or false')
  if (baseUrl) check(isValidBase(String(baseUrl)), 'baseUrl', 'a URL or a path, without a query')
  for (const name of ['fetch', 'parseJson', 'stringifyJson', 'onError'] as const) {
    check(!options[name] || typeof options[name] === 'function', name, 'a function')
  }
  check(
    !arrayFormat || ARRAY_FORMATS.includes(arrayFormat),
    'arrayFormat',
    'repeat, brackets, indices or comma',
  )
  check(maxBufferedBody >= 0, 'maxBufferedBody', 'a number of bytes')
  check(
    typeof maxResponseBytes === 'number' && maxResponseBytes >= 0,
    'maxResponseBytes',
    'a number of bytes',
  )
}

/** A call's second argument, with the fields that fetch would get from the getters of its class. */
export function toOptions(init: RequestOptions | undefined): RequestOptions | undefined {
  if (!init || init.constructor === Object || isRequest(init)) return init
  // axios takes the body in this place. fetch would ignore it, and send none.
  const isBody = typeof init === 'string' || isFile(init) || (isObject(init) && Symbol.iterator in init)
  check(!isBody, "a call's body", 'given as { body }, { json } or { form }')
  const fields = [...REQUEST_FIELDS, 'headers', 'body'].map((name) => [name, propertyOf(init, name)])
  return overlay(overlay({}, Object.fromEntries(fields)), init)
}

function isValidBase(baseUrl: string): boolean {
  return BASE_START.test(baseUrl) && !/[?#]/.test(baseUrl)
}

/** The options that would be lost unless an interceptor reads them, less those that are `settled`. */
export function suspectsIn(options: object, settled: ReadonlySet<string>): string[] {
  // These two ask for something with 0 or false. Any other falsy value turns off what is off already.
  const isOn = (name: string): unknown =>
    propertyOf(options, name) || ['maxRedirects', 'throwHttpErrors'].includes(name)
  return Object.keys(options).filter((name) => fixFor(name) && isOn(name) && !settled.has(name))
}

/**
 * The interceptors of one call, made to note in `settled` the suspects that they read. Once the call has passed
 * them all, each of the others gets a warning, and is settled by that.
 */
export function watchSuspects(
  interceptors: readonly Interceptor[],
  suspects: readonly string[],
  settled: Set<string>,
): Interceptor[] {
  let hasPassedAll = false
  const last: Interceptor = (call, next) => {
    hasPassedAll = true
    return next(call)
  }
  const warn = (): void => {
    for (const name of suspects.filter((suspect) => hasPassedAll && !settled.has(suspect))) {
      settled.add(name)
      console.warn(`fetchcoil: nothing reads the option ${name}: ${fixFor(name)}`)
    }
  }
  return [...interceptors, last].map((interceptor, index) => async (call, next) => {
    try {
      return await interceptor({ ...call, options: noteReads(call.options, settled) }, next)
    } finally {
      if (index === 0) warn()
    }
  })
}

function noteReads<Options extends object>(options: Options, read: Set<string>): Options {
  // A spread asks for each property's descriptor just before its value, and is no sign of interest.
  let beingCopied: PropertyKey | undefined
  return new Proxy(options, {
    getOwnPropertyDescriptor(target, name) {
      beingCopied = name
      return Reflect.getOwnPropertyDescriptor(target, name)
    },
    get(target, name) {
      if (name !== beingCopied) read.add(String(name))
      beingCopied = undefined
      return Reflect.get(target, name)
    },
  })
}
