import type { RenderBuiltAssetUrl, ResolvedConfig } from 'vite'
import { encodePath } from '../../protocol/manifest.js'
import { isRelative } from './worker-plugin.js'

type Reference = Parameters<RenderBuiltAssetUrl>[1]

/** Where a file is served, if not under `base`. */
export type FindBuiltUrl = (path: string, isBundled: boolean) => string | undefined

/**
 * Follows `experimental.renderBuiltUrl`. It moves the bundle's files, and those of `public` that the build refers to.
 * Only the build shows which files refer to which, so call this before it.
 */
export function followBuiltUrls({ experimental, base }: ResolvedConfig): FindBuiltUrl | undefined {
  const render = experimental.renderBuiltUrl
  if (!render) return undefined
  const references = new Map<string, Reference[]>()
  experimental.renderBuiltUrl = (address, reference) => {
    const path = address.replace(/[?#].*/, '')
    if (!reference.ssr) references.set(path, [...(references.get(path) ?? []), reference])
    return render(address, reference)
  }

  return (path, isBundled) => {
    const made = references.get(path) ?? []
    if (path.endsWith('.html') || (!isBundled && made.length === 0)) return undefined
    const type = isBundled ? 'asset' : 'public'
    const fromPage: Reference = { type, hostType: 'html', hostId: 'index.html', ssr: false }
    const unmoved = (isRelative(base) ? './' : base) + encodePath(path)

    function urlFor(reference: Reference): string {
      const answer = render?.(path, reference) || {}
      if (typeof answer === 'string') return answer.replace(path, () => encodePath(path))
      if (answer.runtime) refuse(`leaves the URL of ${path} to code in the page`)
      // A relative URL in a script or a style leads to wherever the page found that.
      const followsPage = reference.hostType !== 'html' && (answer.relative ?? isRelative(base))
      return followsPage ? urlFor(fromPage) : unmoved
    }

    // Chunks import each other by relative URLs, for which Vite does not ask.
    const isImported = isBundled && (made.length === 0 || /\.m?js$/.test(path))
    const urls = new Set((isImported ? [fromPage, ...made] : made).map(urlFor))
    if (urls.size > 1) refuse(`gives ${path} several URLs: ${[...urls].join(' and ')}`)
    return [...urls][0]
  }
}

function refuse(problem: string): never {
  throw new Error(
    `fetchcoil: renderBuiltUrl ${problem}, so it cannot be precached. Return one URL for each file, or set Vite's base instead. ` +
      'Or leave out precache, and run "fetchcoil precache" with --base after the build.',
  )
}
