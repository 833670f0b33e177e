import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { expect } from '@playwright/test'
import manifest from '../../package.json' with { type: 'json' }
import { DIFFERENCES } from '../browser/sameness/differences.js'
import { binary, ROOT, test } from './consumer.js'

const pages = ['README.md', 'CHANGELOG.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(join(ROOT, path), 'utf8') }))

/** The names that a sample may use without declaring them. */
const AMBIENT = `
declare const api: import('fetchcoil').Client
declare const url: string
declare const token: string
declare const file: File
declare function render(value: unknown): void
interface User { id: number; name: string }
`

test('every code sample type-checks against the built package', async ({ project }) => {
  await project.link(...Object.keys(manifest.devDependencies))
  await project.write('ambient.d.ts', AMBIENT)
  // The frameworks' own tests build those recipes, with packages that are not here.
  const checked = pages.filter(({ path }) => path !== 'docs/frameworks.md')
  const samples = checked.flatMap(({ path, text }) =>
    [...text.matchAll(/^```(?:ts|js)\n(.*?)^```/gms)].flatMap(([, code], index) => {
      // The page's other samples can import one that starts with `// src/name.ts`.
      const names = [index + 1, ...(/^\/\/ src\/(\w+)\.ts\n/.exec(code)?.slice(1) ?? [])]
      return names.map((name) => [`${basename(path)}/${name}.ts`, `${code}\nexport {}`])
    }),
  )
  expect(samples.length).toBeGreaterThan(pages.length / 2)
  for (const [name, code] of samples) await project.write(name, code)
  await project.write('tsconfig.json', {
    compilerOptions: {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'nodenext',
      lib: ['es2023', 'dom', 'webworker'],
      types: ['node'],
    },
  })
  await project.run(binary('tsc'))
})

test('every link between pages leads to a file, and to its heading', () => {
  const anchorsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const broken = pages.flatMap(({ path, text }) =>
    [...text.replace(/^```.*?^```/gms, '').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, target, anchor]) => {
        const file = join(ROOT, target ? join(dirname(path), target) : path)
        return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor))
      })
      .map(([link]) => `${path}: ${link}`),
  )
  expect(broken).toEqual([])
})

test('the manual lists just the differences that the test of sameness allows', () => {
  const { text } = pages.find(({ path }) => path === 'docs/appendix.md')
  const [, section] = /^### Every difference from.*?\n(.*?)^#/ms.exec(text)
  const listed = section.split(/^- /m).slice(1)
  expect(listed.map((item) => item.replace(/\s+/g, ' '))).toEqual(
    Object.values(DIFFERENCES).map((difference) => expect.stringContaining(difference.text)),
  )
})
