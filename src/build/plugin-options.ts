import { WORKER_FILE } from '../protocol/messages.js'
import { check } from '../runtime/check.js'
import { type PrecacheOptions, type PrecacheSettings, resolvePrecacheOptions } from './manifest/options.js'
import { checkWorkerName } from './worker-file.js'

export interface PluginOptions {
  /** The worker's name, directly under the app's base path. Default: `fetchcoil-worker.js`. */
  fileName?: string | undefined
  /** Stores the whole build, so that the app works offline after one visit. Default: false. */
  precache?: boolean | PrecacheOptions | undefined
  /** The path of a worker of your own, which the plugin builds. Its `installCache()` gets the precache. */
  source?: string | undefined
  /** Emits a worker that deletes its cache and unregisters, whatever `precache` and `source` say. Default: false. */
  remove?: boolean | undefined
}

export interface PluginSettings {
  readonly fileName: string
  readonly precache: PrecacheSettings | undefined
  readonly source: string | undefined
  readonly remove: boolean
}

/** `owner` is what errors call the plugin. */
export function resolvePluginOptions(options: PluginOptions, owner: string): PluginSettings {
  const { fileName = WORKER_FILE, precache = false, source, remove = false, ...unknown } = options
  // Not an error, since 0.1.0 took any option.
  for (const name in unknown) console.warn(`fetchcoil: ${owner} has no option ${name}`)
  checkWorkerName(fileName, `${owner}'s fileName`)
  check(source === undefined || (typeof source === 'string' && source), `${owner}'s source`, 'a path')
  check(typeof remove === 'boolean', `${owner}'s remove`, 'true or false')
  if (remove || precache === false) return { fileName, source, remove, precache: undefined }
  return { fileName, source, remove, precache: resolvePrecacheOptions(precache === true ? {} : precache) }
}
