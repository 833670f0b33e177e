// One small app in each framework. All have a home page with a link to `/notes`, a lazy page whose heading is its data,
// and set `window.version` once their scripts run. What only the server may have mentions `SERVER_SECRET`.
//
// - `name`: the heading of its recipe in docs/frameworks.md.
// - `files({ version, base, cdn, hasServer }, recipe)`: what the app has beside the recipe's files, or changes in them.
// - `cdnPath`: where `cdn` has its files, if not at `/static`. `false` if no setting moves them there.
// - `output`, `fallback`: the static build's folder, and the page that its host gives for an unknown path.
// - `stray`: the heading at `/items/7`, which has no page of its own.
// - `dev(port)`: the dev server's command. With `hasDevWorker: false` it has no worker.
// - `server`: `build` and `base`, if not the usual ones; `start(port)`; `pages`, the stored pages' headings by path;
//   and `files(base)`: an offline page, and a home page with a link to an account page, both drawn for the cookie's user.
import { angular } from './angular.js'
import { astro } from './astro.js'
import { next } from './next.js'
import { nuxt } from './nuxt.js'
import { reactRouter } from './react-router.js'
import { sveltekit } from './sveltekit.js'
import { vitepress } from './vitepress.js'

// The slowest first, so that both cores are busy to the end.
export const APPS = [nuxt, next, angular, sveltekit, reactRouter, astro, vitepress]
