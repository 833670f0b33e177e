import { check, checkNumbers, isObject } from '../../runtime/check.js'

const PAIR = /\{\}|\[\]|\(\)/

export interface PrecacheOptions {
  /** Globs, relative to the build's folder. Default: every file but source maps and what hosts do not serve. */
  include?: string | readonly string[] | undefined
  /** Globs of files to leave out. */
  exclude?: string | readonly string[] | undefined
  /** Globs of files that the host may change at any time. They come from the network, and offline from the last copy. */
  live?: string | readonly string[] | undefined
  /** A larger file is left out, and the build says so. Default: 10 MiB. */
  maxFileBytes?: number | undefined
  /** The page that answers a navigation which has none of its own, or `false`. Default: the framework's fallback page, or `index.html`. */
  shell?: string | false | undefined
  /** Whether pages come from the stored build without asking the network. Default: false. */
  instant?: boolean | undefined
}

export interface PrecacheSettings {
  readonly include: readonly string[] | undefined
  readonly exclude: readonly string[]
  readonly live: readonly string[]
  readonly maxFileBytes: number
  /** `undefined` leaves it to the site. */
  readonly shell: string | false | undefined
  readonly instant: boolean
}

export function resolvePrecacheOptions(options: PrecacheOptions): PrecacheSettings {
  check(isObject(options) && !Array.isArray(options), 'precache', 'true, false or an object of options')
  const {
    include,
    exclude = [],
    live = [],
    maxFileBytes = 10 * 2 ** 20,
    shell,
    instant = false,
    ...unknown
  } = options
  for (const name in unknown) check(false, `precache option ${name}`, 'left out: there is none of that name')
  checkNumbers('precache', { maxFileBytes })
  check(
    shell === undefined || shell === false || (typeof shell === 'string' && shell),
    'precache shell',
    "a page's path, or false",
  )
  check(typeof instant === 'boolean', 'precache instant', 'true or false')
  return {
    include: include === undefined ? undefined : toGlobs('include', include),
    exclude: toGlobs('exclude', exclude),
    live: toGlobs('live', live),
    maxFileBytes,
    shell: shell && withoutLeadingSlash(shell),
    instant,
  }
}

function toGlobs(option: string, given: string | readonly string[]): string[] {
  return [given].flat().map((glob) => {
    check(typeof glob === 'string' && glob, `precache ${option}`, 'a glob, or a list of globs')
    const name = `the ${option} glob "${glob}"`
    check(!glob.split('/').includes('..'), name, "inside the build's folder")
    check(hasClosedBrackets(glob), name, 'well formed: close each bracket, or escape it with a backslash')
    return withoutLeadingSlash(glob)
  })
}

/** A path may be written as the site's URL for it. */
function withoutLeadingSlash(path: string): string {
  return path.replace(/^\.?\//, '')
}

/** A glob library reads an unclosed bracket as text, and matches nothing in silence. */
function hasClosedBrackets(glob: string): boolean {
  let brackets = glob.replace(/\\.|[^{}[\]()]/g, '')
  while (PAIR.test(brackets)) brackets = brackets.replace(PAIR, '')
  return brackets === ''
}
