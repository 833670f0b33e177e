// Runs the files of docs/guide-model.md: the Worker on workerd, and the page in Chromium.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import OpenAI from 'openai'
import { build } from 'vite'
import { ROOT } from '../package/consumer.js'
import { startWorker } from '../runtimes/launch.js'
import { failure, MODEL_KEY, startModel } from '../support/model.js'
import { test as base, expect } from './fixtures.js'

const GUIDE = readFileSync(join(ROOT, 'docs/guide-model.md'), 'utf8')

/** Stands for the site's routes: `/chat` goes to the guide's Worker, and the rest are files. */
const ROUTES = `
import chat from './worker.ts'
export default {
  fetch(request, env, context) {
    const { pathname } = new URL(request.url)
    if (pathname === '/chat') return chat.fetch(request, env, context)
    const [body, type] = pathname === '/page.js' ? [env.SCRIPT, 'text/javascript'] : [env.HTML, 'text/html']
    return new Response(body, { headers: { 'content-type': type + '; charset=utf-8' } })
  },
}`

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  model: async ({}, use) => {
    const model = await startModel()
    await use(model)
    await model.close()
  },
  chat: async ({ project, model, engine }, use) => {
    const blocks = [...GUIDE.matchAll(/^```(?:ts|html)\n(\S+ (\S+).*?)^```/gms)]
    const files = Object.fromEntries(blocks.map(([, code, name]) => [name, code]))
    await project.link()
    await project.write('page.ts', files['page.ts'])
    await project.write('worker.ts', files['worker.ts'].replace('idleTimeout: 20_000', 'idleTimeout: 6000'))
    await project.write('routes.js', ROUTES)
    const lib = { entry: join(project.folder, 'page.ts'), formats: ['es'] }
    const [{ output }] = await build({ configFile: false, logLevel: 'warn', build: { write: false, lib } })
    const worker = await startWorker(join(project.folder, 'routes.js'), {
      bindings: {
        MODEL_URL: model.url,
        MODEL_KEY,
        MODEL: 'mock',
        HTML: files['index.html'],
        SCRIPT: output[0].code,
      },
    })
    const { page } = await engine.newTab(worker.url)
    await use({
      worker,
      page,
      async ask() {
        await page.fill('input', 'Hi')
        await page.click('text=Ask')
        return model.nextCall()
      },
      async shows(answer, status) {
        const texts = () => Promise.all([page.textContent('#answer'), page.textContent('#status')])
        await expect.poll(texts).toEqual([answer, status])
      },
    })
    // A test may have closed it.
    await worker.close().catch(() => {})
  },
})

test('the openai SDK takes the mock for the real API', async ({ model, chat }) => {
  const client = new OpenAI({ baseURL: model.url, apiKey: MODEL_KEY, maxRetries: 0 })
  async function ask(answer) {
    const body = { model: 'mock', messages: [{ role: 'user', content: 'Hi' }] }
    const outcome = client.chat.completions
      .stream(body)
      .finalChatCompletion()
      .catch((error) => error)
    answer(await model.nextCall())
    return outcome
  }
  expect((await ask((call) => call.begin().say('Hel', 'lo').finish())).choices).toMatchObject([
    { message: { role: 'assistant', content: 'Hello' }, finish_reason: 'stop' },
  ])
  expect(await ask((call) => call.refuse(429))).toBeInstanceOf(OpenAI.RateLimitError)
  expect((await ask((call) => call.begin().say('a').fail())).message).toBe('Overloaded')

  const lineOf = ({ method, url, headers, body }) => [method, url, headers.authorization, JSON.parse(body)]
  expect(lineOf((await chat.ask()).request)).toEqual(lineOf(model.requests[0]))
})

test('the answer appears as it is made, with the time to its first token', async ({ chat }) => {
  const call = (await chat.ask()).begin()
  await sleep(300)
  call.say('<b>Hé', '\n\n')
  await chat.shows('<b>Hé\n\n', 'Asking…')
  call.say('🧵').finish()
  await chat.shows('<b>Hé\n\n🧵', expect.stringMatching(/^Done/))
  expect(Number(/\d+/.exec(await chat.page.textContent('#status')))).toBeGreaterThanOrEqual(300)
  await expect
    .poll(chat.worker.log)
    .toMatch(/200 OK \(\d+ ms\).*first chunk \(\d+ ms\).*body cancelled after/s)
})

test('Stop shows no more of what has arrived, and reaches a model that is silent', async ({ chat }) => {
  await chat.page.evaluate(() => {
    const answer = document.querySelector('#answer')
    const { append } = answer
    answer.append = (text) => {
      append.call(answer, text)
      if (answer.childNodes.length === 3) document.querySelector('#stop').click()
    }
  })
  const call = (await chat.ask()).begin().say(...Array(50).fill('a'))
  await chat.shows('aaa', 'Stopped.')
  expect(await call.request.closed).toEqual({ early: true })
  expect(chat.worker.log()).not.toContain('idleTimeout')
})

test('an answer is done at [DONE], though the model keeps its connection open', async ({ chat }) => {
  const call = (await chat.ask()).begin().say('a')
  call.response.write('data: [DONE]\n\n')
  await chat.shows('a', expect.stringMatching(/^Done/))
  expect(await call.request.closed).toEqual({ early: true })
})

test('a 429 is waited out if that is short, and else shown', async ({ chat, model }) => {
  ;(await chat.ask()).refuse(429, { 'retry-after': '1' })
  ;(await model.nextCall()).begin().say('a').finish()
  await chat.shows('a', expect.stringMatching(/^Done/))
  ;(await chat.ask()).refuse(429, { 'retry-after': '60' })
  await chat.shows('', 'Too many requests. Try again later.')
  expect(model.requests).toHaveLength(3)
})

test('an error in the middle keeps the text so far, and never passes for the end', async ({ chat }) => {
  for (const fail of [
    (call) => call.fail(),
    ({ response }) => response.end(JSON.stringify(failure('Overloaded'))),
    ({ response }) => response.destroy(),
    ({ response }) => response.end(),
  ]) {
    const call = (await chat.ask()).begin().say('a')
    await chat.shows('a', 'Asking…')
    fail(call)
    await chat.shows('a', 'The model failed.')
  }
})

test('a model that falls silent is given up', async ({ chat }) => {
  const call = (await chat.ask()).begin().say('a')
  await chat.shows('a', 'The model fell silent.')
  expect(await call.request.closed).toEqual({ early: true })
})

test('a Worker that goes away in the middle is a cut', async ({ chat }) => {
  ;(await chat.ask()).begin().say('a')
  await chat.shows('a', 'Asking…')
  await chat.worker.close()
  await chat.shows('a', 'The answer was cut off.')
})
