import type { ResolvedConfig } from 'vite'
import { encodePath } from '../../protocol/manifest.js'
import { isRelative } from './worker-plugin.js'

/** Where a file is served, if not under `base`. */
export type FindBuiltUrl = (path: string, isBundled: boolean) => string | undefined

/**
 * Follows `experimental.renderBuiltUrl`. It moves the bundle's files, and those of `public` that the build refers to.
 * Only the build shows the latter, so call this before it.
 */
export function followBuiltUrls({ experimental, base }: ResolvedConfig): FindBuiltUrl | undefined {
  const render = experimental.renderBuiltUrl
  if (!render) return undefined
  const referred = new Map<string, 'asset' | 'public'>()
  experimental.renderBuiltUrl = (path, context) => {
    referred.set(path.replace(/[?#].*/, ''), context.type)
    return render(path, context)
  }

  return (path, isBundled) => {
    const type = isBundled ? 'asset' : referred.get(path)
    if (!type || path.endsWith('.html')) return undefined
    const unmoved = (isRelative(base) ? './' : base) + encodePath(path)
    const urls = new Set<string>()
    for (const hostType of ['html', 'js', 'css'] as const) {
      const answer = render(path, { type, hostType, hostId: `index.${hostType}`, ssr: false }) || {}
      if (typeof answer === 'string') urls.add(answer.replace(path, () => encodePath(path)))
      else if (answer.runtime) refuse(`leaves the URL of ${path} to code in the page`)
      // A relative URL in a script or a style leads to wherever the page found that.
      else if (hostType === 'html' || !(answer.relative ?? isRelative(base))) urls.add(unmoved)
    }
    if (urls.size > 1) refuse(`gives ${path} several URLs: ${[...urls].join(' and ')}`)
    return [...urls][0]
  }
}

function refuse(problem: string): never {
  throw new Error(
    `fetchcoil: renderBuiltUrl ${problem}, so it cannot be precached. Return one URL for each file, or set Vite's base instead.`,
  )
}
