// SvelteKit's adapter makes the final folder, and some adapters list its files. So the worker is written round it.
import { existsSync } from 'node:fs'
import { join, relative, sep } from 'node:path'
import type { ResolvedConfig } from 'vite'
import { encodePath } from '../../protocol/manifest.js'
import { type Site, underPrefix } from '../manifest/site.js'
import type { WorkerPlugin } from './worker-plugin.js'

interface KitOptions {
  readonly adapter?: { readonly name: string; adapt(builder: Builder): unknown } | null
  readonly appDir: string
  readonly output?: { readonly bundleStrategy?: string }
  readonly paths: { readonly base: string; readonly assets: string }
}

interface Builder {
  readonly prerendered: { readonly pages: ReadonlyMap<string, { readonly file: string }> }
  getClientDirectory(): string
  writeClient(folder: string): unknown
  writePrerendered(folder: string): unknown
  generateFallback(file: string): unknown
}

export function isSvelteKit({ plugins }: ResolvedConfig): boolean {
  return plugins.some(({ name }) => name === 'vite-plugin-sveltekit-setup')
}

function findOptions({ plugins }: ResolvedConfig): KitOptions | undefined {
  const options = plugins.find(({ name }) => name === 'vite-plugin-sveltekit-setup')?.api?.options
  // Version 2 has them under `kit`.
  return options && ('paths' in options ? options : options.kit)
}

/** The pages' path, if a chunk's own URL would not lead to it. */
export function findSvelteKitBase(config: ResolvedConfig): string | undefined {
  const kit = findOptions(config)
  return kit && (kit.paths.assets || kit.output?.bundleStrategy === 'inline')
    ? `${kit.paths.base}/`
    : undefined
}

/** Has the adapter write the worker when the site is whole. */
export function joinAdapter(config: ResolvedConfig, { write }: WorkerPlugin): void {
  const kit = findOptions(config)
  if (!kit?.adapter) {
    throw new Error(
      "fetchcoil: SvelteKit's adapter was not found. Set one, or update SvelteKit. " +
        'Or leave out precache, and run "fetchcoil precache build" after the build.',
    )
  }
  const { adapter } = kit
  const adapt = adapter.adapt.bind(adapter)
  adapter.adapt = async (builder): Promise<void> => {
    if (adapter.name === '@sveltejs/adapter-static') {
      await write(await adaptStatic(kit, builder, adapt), config.logger)
      // `vite preview` serves another folder. That has no fallback page, which the options may name.
      await write(describeOutput(kit, builder), undefined, { include: undefined, shell: false })
    } else {
      await write(describeOutput(kit, builder), config.logger)
      await adapt(builder)
    }
  }
}

/** Runs the static adapter, which keeps its options to itself, and notes where it writes. */
async function adaptStatic(
  kit: KitOptions,
  builder: Builder,
  adapt: (builder: Builder) => unknown,
): Promise<Site> {
  const targets = { writeClient: '', writePrerendered: '', generateFallback: '' }
  const watched: Builder = Object.create(builder)
  for (const method of ['writeClient', 'writePrerendered', 'generateFallback'] as const) {
    watched[method] = (target: string): unknown => {
      targets[method] = target
      return builder[method](target)
    }
  }
  await adapt(watched)
  const { writeClient: assets, writePrerendered: pages, generateFallback: fallback } = targets
  return {
    ...describeAssets(kit, builder),
    folder: existsSync(pages) ? pages : assets,
    mounts: assets === pages ? [] : [{ from: assets, at: '' }],
    fallbacks: fallback ? [relative(pages, fallback).replaceAll(sep, '/')] : [],
  }
}

/** What an adapter with a server takes: the browser's files, and the pages that were drawn for everyone. */
function describeOutput(kit: KitOptions, builder: Builder): Site {
  const folder = builder.getClientDirectory()
  const prerendered = join(folder, '../prerendered')
  const pages = Array.from(builder.prerendered.pages.values(), ({ file }) => file)
  const { isHashed, relocate } = describeAssets(kit, builder)
  return {
    folder,
    hasServer: true,
    isHashed,
    mounts: [
      ...pages.map((file) => ({ from: join(prerendered, 'pages', file), at: file })),
      ...['dependencies', 'data'].map((name) => ({ from: join(prerendered, name), at: '' })),
    ],
    // The server has `about.html` only at `/about`.
    relocate: (path) =>
      pages.includes(path) && !/(^|\/)index\.html$/.test(path)
        ? `./${encodePath(path.replace(/\.html$/, ''))}`
        : relocate?.(path),
  }
}

function describeAssets(
  { appDir, paths }: KitOptions,
  builder: Builder,
): Pick<Site, 'isHashed' | 'relocate'> {
  return {
    isHashed: (path) => path.startsWith(`${appDir}/immutable/`),
    relocate: (path) =>
      existsSync(join(builder.getClientDirectory(), path)) ? underPrefix(paths.assets, path) : undefined,
  }
}
