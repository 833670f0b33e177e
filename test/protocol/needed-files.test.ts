import { expect, test } from 'vitest'
import { neededFiles } from '../../src/protocol/needed-files.js'

const pathsIn = (html, headers = {}) =>
  neededFiles(html, new Headers(headers), 'https://shop.example/a/page').map((url) =>
    url.replace('https://shop.example', ''),
  )

test.each([
  ['<script src="app.js?v=2&amp;x=1" async=""></script>', ['/a/app.js?v=2&x=1']],
  ["<SCRIPT data-src='no.js' SRC='/app.js'></SCRIPT>", ['/app.js']],
  ['<link href=/app.css rel=stylesheet><link rel="modulepreload" href="../b.js">', ['/app.css', '/b.js']],
  ['<link rel=stylesheet href=/app.css>', ['/app.css']],
  ['<script type="text/javascript" src=/app.js></script>', ['/app.js']],
  ['<astro-island component-url="/_astro/Cart.js" client="load">', ['/_astro/Cart.js']],
  ['<base href="/shop/"><script src=main.js></script>', ['/shop/main.js']],
  ['<script src="https://cdn.example/app"></script>', ['https://cdn.example/app']],
])('a page needs what it loads: %s', (html, paths) => {
  expect(pathsIn(html)).toEqual(paths)
})

test.each([
  '<script src="/polyfills.js" noModule=""></script>',
  '<script type="text/plain" data-consent="stats" src="/stats.js"></script>',
  '<link rel="prefetch" href="/later.js"><link rel="icon" href="/icon.svg"><a href="/source.js">',
  '<astro-island component-url="/_astro/Map.js" client="visible">',
  '<!-- <script src="/old.js"></script> -->',
  '<noscript><link rel="stylesheet" href="/plain.css"></noscript>',
  `<script>const sample = '<link rel="stylesheet" href="/quoted.css">'</script>`,
  '<script src="http://[bad"></script>',
])('a page does not need what it only names: %s', (html) => {
  expect(pathsIn(html)).toEqual([])
})

test('the modules in a Link header count', () => {
  const link =
    '<./start.js>; rel="modulepreload"; nopush, </font.woff2>; rel=preload, </b.js>; rel=modulepreload'
  expect(pathsIn('', { link })).toEqual(['/a/start.js', '/b.js'])
})
