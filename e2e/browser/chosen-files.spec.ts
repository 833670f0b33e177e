import { mkdir, rm, truncate, utimes, writeFile } from 'node:fs/promises'
import { expect, test } from '../support/fixtures.js'

const WAYS = 5

/** Has the user choose a file of `size` bytes, runs `change` on it, and then uploads it in each way. */
async function upload({ open, engine }, size, change) {
  const received = []
  const { tab } = await open(({ body }, response) => {
    received.push(body.length)
    response.end()
  })
  const path = test.info().outputPath('report.txt')
  await mkdir(test.info().outputDir, { recursive: true })
  await writeFile(path, 'x'.repeat(size))
  // A browser knows a change by the file's time, which may count whole seconds.
  await utimes(path, 1e9, 1e9)
  await tab.evaluate(() =>
    document.body.append(Object.assign(document.createElement('input'), { type: 'file' })),
  )
  await tab.chooseFile(path)
  const read = () => tab.evaluate(() => document.querySelector('input').files[0]?.text())
  // A browser notes the file's state a moment later.
  if (engine.name === 'webkit') await expect.poll(async () => (await read())?.length).toBe(size)
  await tab.evaluate(() => {
    window.report = document.querySelector('input').files[0]
  })
  // In Chromium, looking at the file would hide the fault. So one that is chosen after it is read in its place.
  if (engine.name === 'chromium') {
    await writeFile(`${path}.later`, 'later')
    await tab.chooseFile(`${path}.later`)
    await expect.poll(read).toBe('later')
  }
  await change(path)
  const outcomes = await tab.evaluate(async () => {
    const { createClient, FilePart, multipart, progress } = await import('fetchcoil')
    const api = createClient({ use: [multipart(), progress()] })
    const { report } = window
    const data = new FormData()
    data.set('report', report)
    const sending = [
      { form: { report: new FilePart(report, 'text/csv') } },
      { form: { report } },
      { body: data },
      { form: { report }, onUploadProgress() {} },
      { form: { report, more: new Blob(['more']).stream() } },
    ].map((init) => api.post('/upload', init).then(({ status }) => status, String))
    return Promise.all(sending)
  })
  return { outcomes, received }
}

for (const [name, size, change] of [
  ['deleted', 100, rm],
  ['emptied', 100, truncate],
  ['cut short', 100, (path) => truncate(path, 50)],
  ['made longer', 100, (path) => truncate(path, 150)],
  ['large, and deleted', 500_000, rm],
  ['large, and cut short', 500_000, (path) => truncate(path, 400_000)],
]) {
  test(`a chosen file that is ${name} is an error, and nothing is sent`, async ({ open, engine }) => {
    const error = expect.stringMatching(/^TypeError: .*the file in form field "report" cannot be read/)
    expect(await upload({ open, engine }, size, change)).toEqual({
      outcomes: Array(WAYS).fill(error),
      received: [],
    })
  })
}

for (const size of [0, 100, 500_000]) {
  test(`a chosen file of ${size} bytes that is left alone is sent`, async ({ open, engine }) => {
    const { outcomes, received } = await upload({ open, engine }, size, () => {})
    expect(outcomes).toEqual(Array(WAYS).fill(200))
    expect(Math.min(...received)).toBeGreaterThan(size)
  })
}
