import { EventSourceParserStream } from 'eventsource-parser/stream'
import { streamThrough } from 'fetchcoil'
import { compare, demand, timeEach } from '../compare.js'
import { CHUNK_READERS, sumByReader, sumByStream } from './readers.js'

const EVENTS = 200_000
const CHUNKS = 50_000
const CHUNK_BYTES = 16_384

function responseOf(count, chunkAt) {
  let index = 0
  const pull = (controller) => (index < count ? controller.enqueue(chunkAt(index++)) : controller.close())
  return new Response(new ReadableStream({ pull }))
}

function compareReaders(readers, open, expected) {
  const sample = (read) => timeEach(1, async () => demand((await read(open())) === expected, 'the total'))
  return compare(readers, sample, { warmUp: 2 })
}

function eventFeed() {
  const data = Array.from({ length: EVENTS }, (_, index) => `{"index":${index},"token":"wörd"}`)
  const bytes = new TextEncoder().encode(
    data.map((text, index) => `id: ${index}\ndata: ${text}\n\n`).join(''),
  )
  const open = () =>
    responseOf(Math.ceil(bytes.length / CHUNK_BYTES), (index) =>
      bytes.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES),
    )
  return { data, open }
}

const parsed = ({ body }) =>
  body.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream())

function measureEvents() {
  const { data, open } = eventFeed()
  const sizeOf = (event) => event.data.length
  const readers = {
    piped: (response) => sumByReader(parsed(response), sizeOf),
    fetchcoil: (response) => sumByStream(response, (body) => body.events(), sizeOf),
  }
  return compareReaders(readers, open, data.join('').length)
}

function measureRelay() {
  const { data, open } = eventFeed()
  const frame = (text) => `data: ${text}\n\n`
  const encoder = new TextEncoder()
  const total = (readable) => sumByReader(readable, ({ length }) => length)
  // One stage frames and encodes, which is faster than a TextEncoderStream of its own.
  const transform = (event, output) => output.enqueue(encoder.encode(frame(event.data)))
  async function* relay(body) {
    for await (const event of body.events()) yield frame(event.data)
  }
  const relays = {
    piped: (response) => total(parsed(response).pipeThrough(new TransformStream({ transform }))),
    fetchcoil: (response) => total(streamThrough(response, relay)),
  }
  return compareReaders(relays, open, encoder.encode(data.map(frame).join('')).length)
}

function measureChunks() {
  const chunk = new Uint8Array(CHUNK_BYTES)
  return compareReaders(CHUNK_READERS, () => responseOf(CHUNKS, () => chunk), CHUNKS * CHUNK_BYTES)
}

export async function measure() {
  return { events: await measureEvents(), relay: await measureRelay(), chunks: await measureChunks() }
}
