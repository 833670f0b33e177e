// What the command knows of the frameworks that have no hook for it: Next, Angular and VitePress.
import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, join, relative, resolve } from 'node:path'
import { glob } from 'tinyglobby'
import { isOnCdn, type Site, underPrefix } from '../manifest/site.js'
import { type Framework, wrongEntry } from '../set-up-lines.js'

export interface FoundSite extends Site {
  /** Such as "Next's export". */
  readonly title?: string | undefined
  /** The path of the app's pages, if the build tells it. */
  readonly path?: string | undefined
  /** What its config does that keeps a page from working offline. */
  readonly warning?: string | undefined
}

const CONFIGS: Record<string, Framework> = {
  'astro.config.*': 'Astro',
  'nuxt.config.*': 'Nuxt',
  'react-router.config.*': 'React Router',
  'src/app.html': 'SvelteKit',
}

/** The one build under the current folder. */
export async function findSite(): Promise<FoundSite> {
  const [site, ...others] = [...(await findNext('.')), ...(await findAngular()), ...(await findVitePress())]
  if (site && others.length === 0) return site
  if (site) {
    const list = [site, ...others].map(({ title, folder }) => `${title} in ${folder}`).join(', ')
    throw new Error(`fetchcoil: there are several builds here: ${list}. Name the folder of one.`)
  }
  for (const [pattern, framework] of Object.entries(CONFIGS)) {
    if ((await glob(pattern)).length > 0) throw new Error(wrongEntry('the command with no folder', framework))
  }
  throw new Error(
    "fetchcoil: there is no build of Next, Angular or VitePress here. Build first, or name the build's folder, " +
      'as in "fetchcoil precache dist".',
  )
}

/** What is known of a folder that the user named. */
export async function describeFolder(folder: string): Promise<FoundSite> {
  if (isVitePress(folder)) return describeVitePress(folder)
  const isIt = (site: Site): boolean => !site.hasServer && resolve(site.folder) === resolve(folder)
  // A project that cannot be read is no reason to refuse a folder.
  const known = await Promise.all(
    [findNext('.'), findNext(dirname(folder)), findAngular()].map((each) => each.catch(() => [])),
  )
  return known.flat().find(isIt) ?? { folder }
}

function search(root: string, patterns: string[]): Promise<string[]> {
  return glob(patterns, { cwd: root, dot: true, ignore: ['**/node_modules/**', '**/.git/**'] })
}

interface NextBuild {
  /** Where the project was when it was built. */
  readonly appDir: string
  readonly config: {
    readonly output?: string
    readonly distDir: string
    readonly basePath: string
    readonly assetPrefix: string
    readonly trailingSlash: boolean
  }
}

async function findNext(root: string): Promise<FoundSite[]> {
  const sites: FoundSite[] = []
  for (const build of (await search(root, ['{*,*/*}/BUILD_ID'])).map((path) => join(root, dirname(path)))) {
    const file = join(build, 'required-server-files.json')
    const made = existsSync(file) ? await readJson<NextBuild>(file) : undefined
    // Or it is a copy, or the build of a project in a subfolder.
    if (made && resolve(root, made.config.distDir) === resolve(build))
      sites.push(await describeNext(root, made))
  }
  return sites
}

async function describeNext(root: string, { appDir, config }: NextBuild): Promise<FoundSite> {
  const { output, distDir, basePath, assetPrefix, trailingSlash } = config
  const build = join(root, distDir)
  const isStatic = (path: string): boolean => path.startsWith('_next/static/')
  const shared = {
    path: `${basePath}/`,
    warning:
      basePath && !trailingSlash
        ? `fetchcoil: a worker in ${basePath}/ does not control the home page, ${basePath}. Set Next's trailingSlash.`
        : undefined,
    isHashed: isStatic,
    // The prefix is the base path unless it was set.
    relocate: (path: string) =>
      isStatic(path) && assetPrefix !== basePath ? underPrefix(assetPrefix, path) : undefined,
  }
  if (output !== 'export') {
    const mounts = [{ from: join(build, 'static'), at: '_next/static' }]
    return { ...shared, title: "Next's public files", folder: join(root, 'public'), mounts, hasServer: true }
  }
  const { outDirectory } = await readJson<{ outDirectory: string }>(join(build, 'export-detail.json'))
  const routes = await readJson<{ dynamicRoutes: { page: string }[] }>(join(build, 'routes-manifest.json'))
  const hasPageForAll = routes.dynamicRoutes.some(({ page }) => page.startsWith('/[[...'))
  // The project may have moved since its build, as between two jobs of a pipeline.
  const folder = join(root, relative(appDir, outDirectory))
  return { ...shared, title: "Next's export", folder, fallbacks: [hasPageForAll ? 'index.html' : '404.html'] }
}

interface AngularOptions {
  readonly outputPath?: string | { readonly base: string; readonly browser?: string }
  readonly deployUrl?: string
}

interface AngularTarget {
  readonly builder: string
  readonly options?: AngularOptions
  readonly configurations?: Record<string, AngularOptions>
  readonly defaultConfiguration?: string
}

interface AngularProject {
  readonly projectType?: string
  readonly architect?: { readonly build?: AngularTarget }
  readonly targets?: { readonly build?: AngularTarget }
}

async function findAngular(): Promise<FoundSite[]> {
  if (!existsSync('angular.json')) return []
  const { projects = {} } = await readJson<{ projects?: Record<string, AngularProject> }>('angular.json')
  const sites: FoundSite[] = []
  for (const [name, { projectType, architect, targets }] of Object.entries(projects)) {
    const target = (architect ?? targets)?.build
    if (!target || projectType === 'library') continue
    const site = await describeAngular(name, target)
    if (existsSync(site.folder)) sites.push(site)
  }
  return sites
}

async function describeAngular(name: string, target: AngularTarget): Promise<FoundSite> {
  const { builder, options, configurations, defaultConfiguration = '' } = target
  const { outputPath = join('dist', name), deployUrl = '' } = {
    ...options,
    ...configurations?.[defaultConfiguration],
  }
  // The older builders have no folder for the browser.
  const { base, browser = /:browser(-esbuild)?$/.test(builder) ? '' : 'browser' } =
    typeof outputPath === 'string' ? { base: outputPath, browser: undefined } : outputPath
  const folder = join(base, browser)
  const page = ['index.csr.html', 'index.html'].map((file) => join(folder, file)).find(existsSync)
  const path = page && /<base href="(\/[^"]*)"/.exec(await readFile(page, 'utf8'))?.[1]
  const isBundled = (file: string): boolean => /^(media\/|[\w-]+[-.]\w{8,}\.(js|css)$)/.test(file)
  const relocate = (file: string): string | undefined =>
    isBundled(file) && (isOnCdn(deployUrl) || deployUrl.startsWith('/'))
      ? underPrefix(deployUrl, file)
      : undefined
  return { title: "Angular's build", folder, path, relocate }
}

async function findVitePress(): Promise<FoundSite[]> {
  const maps = await search('.', ['{*,*/*,*/*/*,*/*/*/*}/hashmap.json'])
  return Promise.all(maps.map(dirname).filter(isVitePress).map(describeVitePress))
}

function isVitePress(folder: string): boolean {
  return ['hashmap.json', '404.html'].every((name) => existsSync(join(folder, name)))
}

async function describeVitePress(folder: string): Promise<FoundSite> {
  const html = await readFile(join(folder, '404.html'), 'utf8')
  const path = /href="(\/[^"]*?)vp-icons\.css"/.exec(html)?.[1]
  return { title: "VitePress's build", folder, path, fallbacks: ['404.html'] }
}

const STRING_COMMENT_OR_LAST_COMMA = /("(?:\\.|[^"\\])*")|\/\/[^\n]*|\/\*.*?\*\/|,(?=\s*[\]}])/gs

/** `angular.json` may have comments. */
async function readJson<Content>(file: string): Promise<Content> {
  try {
    return JSON.parse((await readFile(file, 'utf8')).replace(STRING_COMMENT_OR_LAST_COMMA, '$1'))
  } catch (cause) {
    throw new Error(`fetchcoil: ${file} could not be read. Build again, or name the build's folder.`, {
      cause,
    })
  }
}
