import { readFile } from 'node:fs/promises'
import { binary } from '../package/consumer.js'
import { startOrigin } from '../runtimes/origin.js'
import { expect, test } from './fixtures.js'

/** What happy-dom's own fetch and Response cannot do, with or without fetchcoil. */
const BEYOND_HAPPY_DOM = [
  // Its Response turns each error of a body into an EncodingError.
  'client: a rebuilt body keeps its own errors',
  // Its bodies pass no cancel on.
  'stream: leaving the scope closes the connection',
  // Its fetch never answers with a 304 that its own cache did not ask for.
  'cache: revalidates with a 304',
]

/** Under a DOM a client takes itself to be in a browser, and leaves redirects to fetch. */
const ONLY_ON_A_SERVER = ['core: follows a redirect itself when it holds a credential']

/** Beside the recipe's own test: all that each runtime must do, since a runner swaps in globals of its own. */
async function runWithBehaviours(project, command, { header = '', except = [] } = {}) {
  const origin = await startOrigin()
  await project.write(
    'behaviours.js',
    await readFile(new URL('../runtimes/inside/behaviours.js', import.meta.url), 'utf8'),
  )
  await project.write(
    'behaviours.test.js',
    `${header.replaceAll('ORIGIN', origin.url)}
    import { behaviours, observe } from './behaviours.js'
    for (const [name, { expected }] of Object.entries(behaviours)) {
      if (${JSON.stringify(except)}.includes(name)) continue
      test(name, async () => expect(await observe(name, '${origin.url}')).toEqual(expected), 20_000)
    }`,
  )
  const report = JSON.parse(await project.run(...command).finally(origin.close))
  expect(report.testResults.map(({ status }) => status)).toEqual(['passed', 'passed'])
}

const JEST = ['jest', '@jest/globals', '@swc/jest', 'jest-fixed-jsdom']

test('Jest runs the package', async ({ follow, project }) => {
  await follow('Jest', ...JEST)
  await runWithBehaviours(project, [binary('jest'), '--json', '--runInBand'])
})

test('Jest runs the package under jsdom', async ({ follow, project }) => {
  const [command] = await follow('Jest', ...JEST)
  const [, program, ...flags] = command.trim().split(' ')
  const header = '/** @jest-environment-options { "url": "ORIGIN" } */'
  await runWithBehaviours(project, [binary(program), ...flags, '--json', '--runInBand'], {
    header,
    except: ONLY_ON_A_SERVER,
  })
})

test('Vitest runs the package under happy-dom', async ({ follow, project }) => {
  await follow('Vitest with happy-dom', 'vitest', 'happy-dom')
  const header = `// @vitest-environment happy-dom
    // @vitest-environment-options { "url": "ORIGIN" }
    import { registerCacheWorker } from 'fetchcoil/register'
    import { expect, test } from 'vitest'
    test('no worker', async () => expect((await registerCacheWorker()).active).toBe(false))`
  const command = [binary('vitest'), 'run', '--reporter=json']
  await runWithBehaviours(project, command, { header, except: [...BEYOND_HAPPY_DOM, ...ONLY_ON_A_SERVER] })
})
