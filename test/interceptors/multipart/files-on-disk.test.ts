import { openAsBlob } from 'node:fs'
import { mkdtemp, rm, truncate, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createClient, FilePart, multipart, progress } from 'fetchcoil'
import { expect, onTestFinished, test } from 'vitest'
import { serve } from '../../support/serve.js'

test.each([
  ['deleted', rm],
  ['emptied', truncate],
  ['cut short', (path) => truncate(path, 3)],
])('a file that is %s after fs.openAsBlob is an error', async (_, change) => {
  const folder = await mkdtemp(join(tmpdir(), 'fetchcoil-upload-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  const path = join(folder, 'report.txt')
  await writeFile(path, 'a report')
  const form = { report: new FilePart(await openAsBlob(path)) }
  await change(path)
  const { url } = await serve()
  const api = createClient({ use: [multipart(), progress()] })
  for (const options of [{}, { onUploadProgress() {} }]) {
    await expect(api.post(url, { form, ...options })).rejects.toThrow(TypeError)
  }
})
