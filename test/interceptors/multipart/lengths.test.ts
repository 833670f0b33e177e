import { randomBytes } from 'node:crypto'
import { appendFileSync, createReadStream, openAsBlob } from 'node:fs'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createClient, FilePart, multipart, progress, retry } from 'fetchcoil'
import { expect, onTestFinished, test, vi } from 'vitest'
import { streamOf } from '../../support/adapters.js'
import { serve } from '../../support/serve.js'

const api = createClient({ use: [progress(), multipart()] })

async function fileWith(content) {
  const folder = await mkdtemp(join(tmpdir(), 'fetchcoil-upload-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  await writeFile(join(folder, 'a.txt'), content)
  return join(folder, 'a.txt')
}

const fileIn = async ({ body, headers }) => (await new Response(body, { headers }).formData()).get('file')
const sized = (source, length) => new FilePart(source, 'text/plain', 'a.txt', { 'Content-Length': length })

test.each([
  ['a file stream', (path) => createReadStream(path), '0123456789'],
  ['a range of a file', (path) => createReadStream(path, { start: 2, end: 4 }), '234'],
  ['a range past the end', (path) => createReadStream(path, { start: 20 }), ''],
  ['a stream with a length', () => sized(streamOf('ab', 'c'), 3), 'abc'],
  ['a function with a length', (path) => sized(() => createReadStream(path), '10'), '0123456789'],
])('a form with %s has a Content-Length and a total', async (_name, open, content) => {
  const server = await serve()
  const onUploadProgress = vi.fn()
  const form = { é: '€', bytes: Uint8Array.of(1), file: open(await fileWith('0123456789')) }
  await api.post(server.url, { form, onUploadProgress })
  const [request] = server.requests
  const { length } = request.body
  expect(request.headers['content-length']).toBe(`${length}`)
  expect(onUploadProgress).toHaveBeenLastCalledWith({ bytes: length, total: length, done: true })
  expect(await (await fileIn(request)).text()).toBe(content)
})

test('a file stream as the body has a Content-Length too', async () => {
  const [server, path] = await Promise.all([serve(), fileWith('abc')])
  for (const body of [createReadStream(path), () => createReadStream(path)])
    await api.put(server.url, { body })
  expect(server.requests.map(({ headers }) => headers['content-length'])).toEqual(['3', '3'])
})

test('a form goes without a length if one part has none, or an interceptor replaces its body', async () => {
  const [server, path] = await Promise.all([serve(), fileWith('abc')])
  await api.post(server.url, { form: { a: createReadStream(path), b: streamOf('b') } })
  await api.post(server.url, { form: { a: createReadStream(path, 'hex') } })
  const replacing = api.extend({ use: [(call, next) => next({ ...call, body: streamOf('other') })] })
  await replacing.post(server.url, { form: { a: sized(streamOf('a'), 1) } })
  expect(server.requests.map(({ headers }) => headers['transfer-encoding'])).toEqual(Array(3).fill('chunked'))
})

test('a file that grows goes out as it was when the call was made', async () => {
  const [server, path] = await Promise.all([serve(), fileWith('abc')])
  const pending = api.post(server.url, { form: { file: createReadStream(path) } })
  appendFileSync(path, 'def')
  await pending
  expect(await (await fileIn(server.requests[0])).text()).toBe('abc')
})

test.each([2, 4])('a stream of 3 bytes that claims %i fails by name, and no form arrives', async (length) => {
  const server = await serve()
  const pending = api.post(server.url, { form: { file: sized(streamOf('abc'), length) } })
  await expect(pending).rejects.toThrow(`the stream in form field "file" must be ${length} bytes long`)
  expect(server.requests).toEqual([])
})

test('a large file on disk arrives whole, with progress and without', async () => {
  const content = randomBytes(2_500_000)
  const [server, path] = await Promise.all([serve(), fileWith(content)])
  for (const onUploadProgress of [undefined, () => {}])
    await api.post(server.url, { form: { a: 'b', file: await openAsBlob(path) }, onUploadProgress })
  for (const request of server.requests)
    expect(content.equals(Buffer.from(await (await fileIn(request)).arrayBuffer()))).toBe(true)
})

const bytes = new Uint8Array(200_000)

test.each([
  ['a Request', (url) => api(new Request(url, { method: 'PUT', body: bytes }))],
  ['an upload with progress', (url) => api.put(url, { body: bytes, onUploadProgress() {} })],
  ['a FilePart', (url) => api.put(url, { form: { file: new FilePart(bytes) } })],
  ['a form with a stream too', (url) => api.put(url, { form: { bytes, more: streamOf('a') } })],
  ['a form under retry()', (url) => api.extend({ use: [retry()] }).put(url, { form: { bytes } })],
])('the bytes of %s never meet Blob.stream(), which keeps them for ever in Node 24', async (_name, send) => {
  const server = await serve()
  const leaking = vi.spyOn(Blob.prototype, 'stream')
  onTestFinished(() => leaking.mockRestore())
  await send(server.url)
  expect(server.requests[0].body.length).toBeGreaterThanOrEqual(bytes.length)
  expect(leaking).not.toHaveBeenCalled()
})
