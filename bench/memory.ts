import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import busboy from 'busboy'
import { pathOf, runScript } from './runtimes.js'

const MIB = 2 ** 20
const GIB = 2 ** 30
const BLOCK = randomBytes(MIB)

const RUNTIMES = {
  Node: [process.execPath],
  Deno: [pathOf('../node_modules/.bin/deno'), 'run', '--allow-all', '--no-lock'],
  Bun: [pathOf('../node_modules/.bin/bun')],
}
/** Without this, Node's fetch keeps a copy of a body in case of a redirect. */
const UNCOPIED = { redirect: 'error' }

const blocksOf = (size) => Array(size / MIB).fill(BLOCK)

async function hashOf(chunks) {
  const hash = createHash('sha1')
  for await (const chunk of chunks) hash.update(chunk)
  return hash.digest('hex')
}

/** A GET sends as many bytes as its path says. A PUT is answered with the hash of its form's file. */
function answer(request, response) {
  const done =
    request.method === 'GET'
      ? pipeline(blocksOf(Number(request.url.slice(1))), response)
      : pipeline(
          request,
          busboy({ headers: request.headers }).on('file', (_name, file) =>
            hashOf(file).then(
              (hash) => response.end(hash),
              () => response.destroy(),
            ),
          ),
        )
  done.catch(() => response.destroy())
}

function runCase(runtime, settings) {
  return runScript(...RUNTIMES[runtime], pathOf('cases/memory.js'), JSON.stringify(settings))
}

async function measureTransfers(url, folder) {
  const [small, large] = [MIB, GIB].map((size) => ({ size, path: join(folder, `${size}`) }))
  for (const { size, path } of [small, large]) await writeFile(path, blocksOf(size))
  const expected = await hashOf(blocksOf(GIB))

  const printRow = async (label, runtime, kind, ways, init = {}) => {
    const cells = []
    for (const [way, name] of Object.entries(ways)) {
      const { hash, growth } = await runCase(runtime, { kind, way, init, url, small, large })
      if (hash !== expected) throw new Error(`${label}: the ${kind} by ${name} has the wrong hash`)
      cells.push(`${name} ${growth.toFixed(0)} MiB`)
    }
    console.log(`  ${label}: ${cells.join(', ')}`)
  }

  console.log('1 GiB to a slow consumer: peak RSS growth (target: under 50 MiB)')
  for (const runtime of Object.keys(RUNTIMES))
    await printRow(runtime, runtime, 'download', { stream: 'stream()', fetch: 'bare fetch' })

  console.log('1 GiB relayed to a slow reader: peak RSS growth (target: within 20 MiB of a bare pipe)')
  for (const runtime of Object.keys(RUNTIMES))
    await printRow(runtime, runtime, 'relay', { through: 'streamThrough()', pipe: 'bare pipe' })

  console.log(
    'A 1 GiB file as multipart: peak RSS growth (target: under 100 MiB, where bare fetch allows it)',
  )
  const ways = { blob: 'multipart() with a Blob', opener: 'with a function', fetch: 'bare fetch' }
  await printRow("Node, with redirect: 'error'", 'Node', 'upload', ways, UNCOPIED)
  for (const runtime of Object.keys(RUNTIMES)) await printRow(runtime, runtime, 'upload', ways)
}

async function measureLongLines() {
  console.log('One line in 1 KiB chunks, on Node (linear time is a ratio of 10, quadratic 100)')
  for (const way of ['lines', 'readUntil']) {
    const { small, large } = await runCase('Node', {
      kind: 'line',
      way,
      small: { size: MIB },
      large: { size: 10 * MIB },
    })
    console.log(
      `  ${way}(): 1 MiB ${small.toFixed(1)} ms, 10 MiB ${large.toFixed(1)} ms, ratio ${(large / small).toFixed(1)}`,
    )
  }
}

/** Prints what large transfers cost the built package. It needs 1 GiB of temporary disk space. */
export async function measureMemory() {
  const folder = await mkdtemp(join(tmpdir(), 'fetchcoil-memory-'))
  // A runtime that stalls on reading the file must not find its connection closed.
  const server = createServer({ keepAliveTimeout: 0, requestTimeout: 0 }, answer)
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening')
    await measureTransfers(`http://127.0.0.1:${server.address().port}`, folder)
    await measureLongLines()
  } finally {
    server.close().closeAllConnections()
    await rm(folder, { recursive: true })
  }
}
