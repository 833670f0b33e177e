// The rules of docs/architecture.md, checked on every import of the source. An import of a type counts too.
import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { expect, test } from 'vitest'

const BASE = ['runtime', 'http']
const CORE = [...BASE, 'core']
const CLIENT = [...CORE, 'client']

/** The parts that each part may import. */
const ARROWS = {
  runtime: [],
  http: ['runtime'],
  core: BASE,
  client: CORE,
  interceptors: CORE,
  stream: CLIENT,
  paginate: CLIENT,
  otel: CORE,
  cache: CLIENT,
  stores: [...CLIENT, 'cache'],
  testing: [...CLIENT, 'cache'],
  protocol: [...BASE, 'cache'],
  register: [...BASE, 'cache', 'protocol'],
  outbox: [...CLIENT, 'interceptors'],
  build: [...BASE, 'protocol'],
  sw: [...CLIENT, 'cache', 'stores', 'protocol', 'outbox', 'interceptors'],
  'whole.ts': ['index.ts', 'outbox', 'stores'],
  'index.ts': ['http', 'client', 'interceptors', 'stream', 'paginate', 'cache'],
}

/** The files through which other parts enter. A part that is not listed is a set of independent files. */
const ENTRANCES = {
  core: ['src/core/internal.ts'],
  client: ['src/client/index.ts'],
  cache: ['src/cache/index.ts', 'src/cache/host.ts', 'src/cache/store/index.ts'],
  stores: ['src/stores/index.ts', 'src/stores/idb/index.ts'],
  stream: ['src/stream/index.ts'],
  outbox: ['src/outbox/index.ts', 'src/outbox/queue/index.ts'],
}

const files = ['src', 'sw'].flatMap((root) =>
  readdirSync(root, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => `${root}/${name.replaceAll('\\', '/')}`),
)

const specifiersIn = (file) =>
  [...readFileSync(file, 'utf8').matchAll(/(?:from |import ?\(?)'([^']+)'/g)].map(([, name]) => name)

const importsOf = new Map(
  files.map((file) => [
    file,
    specifiersIn(file)
      .filter((name) => name.startsWith('.') && name.endsWith('.js'))
      .map((name) => posix.join(posix.dirname(file), name).replace(/\.js$/, '.ts')),
  ]),
)

const partOf = (file) => (file.startsWith('sw/') ? 'sw' : file.split('/')[1])

const crossings = files
  .flatMap((from) => importsOf.get(from).map((to) => ({ from, to })))
  .filter(({ from, to }) => partOf(from) !== partOf(to))

test('no import goes against the arrows', () => {
  expect(crossings.length).toBeGreaterThan(100)
  expect(crossings.filter(({ from, to }) => !ARROWS[partOf(from)]?.includes(partOf(to)))).toEqual([])
})

test('a part is entered only through the files that it names', () => {
  // The full client is the core with more stages, and is built from any of its files.
  const isInside = ({ from, to }) => partOf(from) === 'client' && partOf(to) === 'core'
  const entries = crossings.filter((crossing) => !isInside(crossing))
  expect(entries.filter(({ to }) => ENTRANCES[partOf(to)]?.includes(to) === false)).toEqual([])
})

test('no interceptor imports another', () => {
  const nameOf = (file) => file.split('/')[2]
  const imports = files
    .filter((file) => partOf(file) === 'interceptors')
    .flatMap((from) => importsOf.get(from).map((to) => ({ from, to })))
  expect(
    imports.filter(({ from, to }) => partOf(to) === 'interceptors' && nameOf(from) !== nameOf(to)),
  ).toEqual([])
})

test('only the build tools import a Node module', () => {
  const importers = files.filter((file) => specifiersIn(file).some((name) => name.startsWith('node:')))
  expect(new Set(importers.map(partOf))).toEqual(new Set(['build']))
})

test('there is no import cycle', () => {
  const cycles = []
  const visited = new Set()
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' → '))
    if (visited.has(file)) return
    visited.add(file)
    for (const imported of importsOf.get(file) ?? []) visit(imported, [...path, file])
  }
  for (const file of files) visit(file, [])
  expect(cycles).toEqual([])
})
