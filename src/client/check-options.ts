import { isFile } from '../core/body-kinds.js'
import type { Interceptor } from '../core/call.js'
import { type ArrayFormat, checkTimeout, type RequestOptions } from '../core/options.js'
import { check, isObject, propertyOf } from '../runtime/check.js'

const ARRAY_FORMATS: readonly ArrayFormat[] = ['repeat', 'brackets', 'indices', 'comma']
/** `https://host`, `/path`, `./path` or `path/`; but not `host:3000` or `example.com/v1`, which lack a scheme. */
const BASE_START = /^\s*([a-z][\w+.-]*:\/\/[^/]|[/.]|[\w-]+(\/|\s*$))/i

/** Options that do nothing by themselves, each with what to write instead. */
const FIXES = {
  baseURL: 'use baseUrl',
  prefixUrl: 'use baseUrl',
  prefix: 'use baseUrl',
  params: 'use query, or path',
  searchParams: 'use query',
  data: 'use json, form or body',
  responseType: 'use a shortcut, such as .blob()',
  withCredentials: "use credentials: 'include'",
  throwHttpErrors: 'add raiseErrors() to use',
  validateStatus: 'add raiseErrors() to use',
  hooks: 'add hooks() to use',
  retry: 'add retry() to use',
  onUploadProgress: 'add progress() to use',
  onDownloadProgress: 'add progress() to use',
}

type Name = keyof typeof FIXES

export function checkOptions(options: RequestOptions): void {
  const { baseUrl, arrayFormat, maxBufferedBody = 0, maxResponseBytes = 0 } = options
  const isSignal = !options.signal || typeof options.signal.aborted === 'boolean'
  check(isSignal, 'signal', "an AbortSignal, such as a controller's signal")
  for (const name of ['timeout', 'idleTimeout', 'totalTimeout'] as const) checkTimeout(name, options[name])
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

/** axios takes the body in this place. fetch would ignore it, and send none. */
export function refuseBodyAsOptions(init: unknown): void {
  const isBody = typeof init === 'string' || isFile(init) || (isObject(init) && Symbol.iterator in init)
  check(!init || !isBody, "a call's body", 'given as { body }, { json } or { form }')
}

function isValidBase(baseUrl: string): boolean {
  return BASE_START.test(baseUrl) && !/[?#]/.test(baseUrl)
}

/** The options that would be lost unless an interceptor reads them, less those that are `settled`. */
export function suspectsIn(options: object, settled: ReadonlySet<string>): Name[] {
  const isSuspect = (name: string): name is Name =>
    Object.hasOwn(FIXES, name) && !settled.has(name) && Boolean(propertyOf(options, name))
  return Object.keys(options).filter(isSuspect)
}

/**
 * The interceptors of one call, made to note in `settled` the suspects that they read. Once the call has passed
 * them all, each of the others gets a warning, and is settled by that.
 */
export function watchSuspects(
  interceptors: readonly Interceptor[],
  suspects: readonly Name[],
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
      console.warn(`fetchcoil: nothing reads the option ${name}: ${FIXES[name]}`)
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
