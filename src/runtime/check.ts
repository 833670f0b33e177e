/** Throws a TypeError that names the option, unless it is `valid`. The value is left out: it may be a secret. */
export function check(valid: unknown, option: string, expected: string): asserts valid {
  if (!valid) throw new TypeError(`fetchcoil: ${option} must be ${expected}`)
}

/** Checks that each option that is set is a number, `least` or more. */
export function checkNumbers(owner: string, options: Record<string, unknown>, least = 0): void {
  for (const [name, value] of Object.entries(options)) {
    const valid = value === undefined || (typeof value === 'number' && value >= least)
    check(valid, `${owner} ${name}`, `a number, ${least} or more`)
  }
}

/** Checks that each option that is set is a function. */
export function checkFunctions(owner: string, options: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(options)) {
    check(value === undefined || typeof value === 'function', `${owner} ${name}`, 'a function')
  }
}

const warned = new Set<string>()

/** For a mistake that the program can go on from. The console hears each one once. */
export function warnOnce(mistake: string): void {
  if (!warned.has(mistake)) console.warn(`fetchcoil: ${mistake}`)
  warned.add(mistake)
}

/** Warns of the options that are set. `rest` is what its owner has not taken. */
export function warnOfUnread(owner: string, rest: object | undefined): void {
  const names = Object.keys(isObject(rest) ? rest : {}).filter((name) => propertyOf(rest, name) !== undefined)
  if (names.length > 0) warnOnce(`${owner} does not read ${names.join(', ')}`)
}

/** Whether a call leaves an interceptor on. Its option of that name is only a switch. */
export function isSwitchedOn(name: string, value: unknown): boolean {
  if (value != null && typeof value !== 'boolean')
    warnOnce(`a call's ${name} is only true or false: settings go to ${name}()`)
  return value !== false
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}

/** By shape, since a promise may come from another realm or a library. */
export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof propertyOf(value, 'then') === 'function'
}

/** The `name` of whatever was thrown, or the empty string. An error of another realm fails `instanceof`. */
export function errorName(error: unknown): string {
  const name = propertyOf(error, 'name')
  return typeof name === 'string' ? name : ''
}

/** The start of the `message` of whatever was thrown, or the empty string. */
export function errorMessage(error: unknown): string {
  const message = propertyOf(error, 'message')
  return typeof message === 'string' ? message.slice(0, 200).trim() : ''
}

/** A property of a value that may be anything, such as what was thrown. */
export function propertyOf(value: unknown, name: string): unknown {
  return isObject(value) ? (value as Record<string, unknown>)[name] : undefined
}

/** The kind of a value, such as `FormData`, whichever realm or library made it. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1)
}

/** Whether `String(value)` is the value's own text, and not `[object Object]` or a function's source. */
export function isPrintable(value: unknown): boolean {
  if (!isObject(value)) return typeof value !== 'function'
  return typeof value.toString === 'function' && !String(value).startsWith('[object ')
}

/** For what only an attempt can tell, such as whether text parses. */
export function succeeds(attempt: () => unknown): boolean {
  try {
    attempt()
    return true
  } catch {
    return false
  }
}
