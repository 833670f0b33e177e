export const vitepress = {
  name: 'VitePress',
  output: 'docs/.vitepress/dist',
  fallback: '404.html',
  stray: 'PAGE NOT FOUND',
  dev: (port) => `npx vitepress dev docs --host 127.0.0.1 --port ${port}`,
  hasDevWorker: false,
  cdnPath: false,
  files: ({ version, base }, recipe) => ({
    'docs/.vitepress/config.js': `export default { base: '${base}/', head: [['link', { rel: 'icon', href: 'data:,' }]] }`,
    'docs/.vitepress/theme/index.js': recipe.edit(
      'docs/.vitepress/theme/index.js',
      ['import DefaultTheme', "import { onMounted } from 'vue'\nimport DefaultTheme"],
      ['enhanceApp', `setup: () => onMounted(() => { window.version = '${version}' }),\nenhanceApp`],
    ),
    'docs/index.md': '# Home\n\n[Notes](./notes)',
    'docs/notes.data.js': `export default { load: () => process.env.SERVER_SECRET ?? 'Notes of ${version}' }`,
    'docs/notes.md':
      "<script setup>\nimport { data } from './notes.data.js'\n</script>\n\n<h1>{{ data }}</h1>",
  }),
}
