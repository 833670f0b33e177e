import { existsSync } from 'node:fs'
import { constants, cp, mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { encodePath } from '../../protocol/manifest.js'

/** What a build tool made for the browser. A `path` is relative to `folder`, with forward slashes. */
export interface Site {
  /** The folder that is served, and gets the worker. */
  readonly folder: string
  /** Where the folder is served: a path, or a CDN's URL. It ends in a slash. Default: wherever the worker is. */
  readonly base?: string | undefined
  /** Files and folders that lie elsewhere, and are served as if they were at a path of `folder`. */
  readonly mounts?: readonly { readonly from: string; readonly at: string }[] | undefined
  /** The pages that may be the default shell, best first. The site may have none. Default: an app's usual ones. */
  readonly fallbacks?: readonly string[] | undefined
  /** Whether a server draws the pages. There is then no shell by default. */
  readonly hasServer?: boolean | undefined
  /** Whether the framework has put a hash in a file's name, which the name alone may not show. */
  readonly isHashed?: ((path: string) => boolean) | undefined
  /** Whether a file is known to be for browsers, whatever its name suggests. */
  readonly isPublic?: ((path: string) => boolean) | undefined
  /** The URL of a file that is not served at its path under `base`. */
  readonly relocate?: ((path: string) => string | undefined) | undefined
}

export function isOnCdn(base: string): boolean {
  return /^(\w+:)?\/\//.test(base)
}

export function withSlash(base: string): string {
  return base.endsWith('/') ? base : `${base}/`
}

/** The URL of a file under a prefix that a framework's config gives, if it gives one. */
export function underPrefix(prefix: string | undefined, path: string): string | undefined {
  return prefix ? withSlash(prefix) + encodePath(path) : undefined
}

/** Calls `read` with one folder that holds the site as it is served, so that a glob means what a URL does. */
export async function withOneFolder<Result>(
  { folder, mounts = [] }: Site,
  read: (folder: string) => Promise<Result>,
): Promise<Result> {
  if (mounts.length === 0) return read(folder)
  const gathered = await mkdtemp(join(tmpdir(), 'fetchcoil-site-'))
  try {
    for (const { from, at } of [{ from: folder, at: '' }, ...mounts].filter(({ from }) => existsSync(from))) {
      await cp(from, join(gathered, at), {
        recursive: true,
        dereference: true,
        mode: constants.COPYFILE_FICLONE,
      })
    }
    return await read(gathered)
  } finally {
    await rm(gathered, { recursive: true, force: true })
  }
}
