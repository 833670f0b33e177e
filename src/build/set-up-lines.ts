const CALL = 'fetchcoil({ precache: true })'
const AS_PLUGIN = `import { fetchcoil } from 'fetchcoil/vite', and put ${CALL} in the plugins of Vite's config`
const AS_COMMAND = 'run "fetchcoil precache" after the build'

const LINES = {
  Vite: AS_PLUGIN,
  SvelteKit: AS_PLUGIN,
  'React Router': AS_PLUGIN,
  Astro: `import { fetchcoil } from 'fetchcoil/astro', and put ${CALL} in the integrations of its config`,
  Nuxt: `import { fetchcoil } from 'fetchcoil/nuxt', and put ${CALL} in the modules of its config`,
  VitePress: AS_COMMAND,
}

export type Framework = 'Vite' | 'SvelteKit' | 'React Router' | 'Astro' | 'Nuxt' | 'VitePress'

/** Says that `entry` is the wrong way to set up `framework`, and gives the right one. */
export function wrongEntry(entry: string, framework: Framework): string {
  return `fetchcoil: ${entry} is not for ${framework}. Instead, ${LINES[framework]}.`
}

/** Vite and Astro pass over each other's plugins in silence. These hooks make them give the right line. */
export function refuseElsewhere(entry: string): object {
  const refuse = (framework: Framework) => (): never => {
    throw new Error(wrongEntry(entry, framework))
  }
  return { configResolved: refuse('Vite'), hooks: { 'astro:config:setup': refuse('Astro') } }
}
