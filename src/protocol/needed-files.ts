/** A tag with its attributes. Comments and the text of scripts are passed over, since they may quote one. */
const TAG = /<!--.*?-->|<(script|noscript|template)\b([^>]*)>.*?<\/\1|<(link|base|astro-island)\b([^>]*)>/gis
const ADDRESS = /\s(?:src|href|component-url)=["']?([^"'\s>]+)/i
/** Astro names an island's module on its own element. */
const LOADS_AT_ONCE = /\brel=["']?(stylesheet|modulepreload)|\sclient="(load|only)/i
/** A consent manager holds a script back with `type="text/plain"`. */
const IS_NOT_RUN = /\s(nomodule|type=["']?text\/(?!javascript))/i

/** The URLs of the scripts and styles that a page loads as it starts. */
export function neededFiles(html: string, headers: Headers, url: string): string[] {
  // SvelteKit may name its modules only there.
  const inHeader = headers.get('link')?.replace(/<(.*?)>([^<]*)/g, '<link href="$1" $2>') ?? ''
  const files: string[] = []
  let base = url
  for (const [, parent, ofParent, single, attributes = ofParent ?? ''] of (inHeader + html).matchAll(TAG)) {
    const address = ADDRESS.exec(attributes)?.[1]?.replaceAll('&amp;', '&')
    if (!address || !URL.canParse(address, base)) continue
    const { href } = new URL(address, base)
    if (single?.toLowerCase() === 'base') base = href
    else if (parent ? !IS_NOT_RUN.test(attributes) : LOADS_AT_ONCE.test(attributes)) files.push(href)
  }
  return files
}
