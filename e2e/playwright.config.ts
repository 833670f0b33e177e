import { defineConfig } from '@playwright/test'

// A file under browser/ runs in all three engines, unless its name ends in `.chromium.spec.ts`.
const inEveryEngine = { testDir: 'browser', testIgnore: '**/*.chromium.spec.ts' }
// `npm test` leaves these to `npm run test:system`.
const SLOW = '**/*.slow.*'

export default defineConfig({
  outputDir: '../test-results',
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  timeout: 120_000,
  expect: { timeout: 20_000 },
  workers: 2,
  projects: [
    { name: 'package', testDir: 'package', testIgnore: SLOW },
    { name: 'package-slow', testDir: 'package', testMatch: SLOW },
    { name: 'chromium', testDir: 'browser', testIgnore: SLOW },
    { name: 'chromium-slow', testDir: 'browser', testMatch: SLOW },
    { name: 'firefox', ...inEveryEngine },
    { name: 'webkit', ...inEveryEngine },
    { name: 'runtimes', testDir: 'runtimes', testIgnore: SLOW },
    { name: 'runtimes-slow', testDir: 'runtimes', testMatch: SLOW },
    { name: 'redis', testDir: 'redis' },
    { name: 'recipes', testDir: 'recipes' },
    {
      name: 'frameworks',
      testDir: 'frameworks',
      testIgnore: '**/packages/**',
      timeout: 300_000,
      fullyParallel: true,
    },
  ],
})
