// One case of memory.ts, in a process of its own: `<runtime> memory-case.js <case as JSON>`. Prints JSON.
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { open } from 'node:fs/promises'
import process from 'node:process'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient, FilePart, multipart, stream, streamThrough } from '../../dist/src/index.js'

const MIB = 2 ** 20
const { kind, url, way, init, small, large } = JSON.parse(process.argv[2])

/** Pauses after each MiB, which keeps it well behind the server. */
async function consumeSlowly(chunks) {
  const hash = createHash('sha1')
  let owed = 0
  for await (const chunk of chunks) {
    hash.update(chunk)
    for (owed += chunk.length; owed >= MIB; owed -= MIB) await sleep(5)
  }
  return hash.digest('hex')
}

async function download({ size }) {
  const pending = fetch(`${url}/${size}`)
  return way === 'fetch' ? consumeSlowly((await pending).body) : stream(pending, consumeSlowly)
}

async function* passOn(body) {
  yield* body
}

async function relay({ size }) {
  const response = await fetch(`${url}/${size}`)
  return consumeSlowly(
    way === 'pipe' ? response.body.pipeThrough(new TransformStream()) : streamThrough(response, passOn),
  )
}

async function* readFile(path) {
  yield* (await open(path)).createReadStream()
}

async function upload({ path }) {
  const api = createClient({ use: [multipart()] })
  if (way === 'opener')
    return api.put(url, { ...init, form: { file: new FilePart(() => readFile(path)) } }).text()
  const file = globalThis.Bun?.file(path) ?? (await fs.openAsBlob(path))
  if (way === 'blob') return api.put(url, { ...init, form: { file } }).text()
  const body = new FormData()
  body.set('file', file)
  return (await fetch(url, { ...init, method: 'PUT', body })).text()
}

/** The small run goes first, so that loading the runtime's HTTP stack is not counted. */
async function measureGrowth(transfer) {
  await transfer(small)
  const before = process.memoryUsage().rss
  let peak = before
  const sample = () => {
    peak = Math.max(peak, process.memoryUsage().rss)
  }
  const sampler = setInterval(sample, 5)
  const hash = await transfer(large).finally(() => clearInterval(sampler))
  sample()
  return { hash, growth: (peak - before) / MIB }
}

const LINE_READS = {
  lines: async (body) => (await body.lines().next()).value,
  readUntil: (body) => body.readUntil(/\r?\n/),
}

/** The median of five runs, in milliseconds. */
async function timeLine(size) {
  const times = []
  for (let run = 0; run < 5; run++) {
    let sent = 0
    const pull = (controller) => {
      controller.enqueue(sent < size ? new Uint8Array(1024).fill(97) : Uint8Array.of(10))
      sent += 1024
    }
    const started = performance.now()
    const line = await stream(new Response(new ReadableStream({ pull })), LINE_READS[way])
    times.push(performance.now() - started)
    if (line !== 'a'.repeat(size)) throw new Error(`${way} misread a line of ${size} bytes`)
  }
  return times.sort((a, b) => a - b)[2]
}

async function measureLines() {
  await timeLine(large.size)
  return { small: await timeLine(small.size), large: await timeLine(large.size) }
}

const result = await (kind === 'line' ? measureLines() : measureGrowth({ download, relay, upload }[kind]))
console.log(JSON.stringify(result))
process.exit()
