import { setTimeout as delay } from 'node:timers/promises'
import type { Route } from './route.js'

const SECONDS = 180
const SAMPLE_RATE = 44_100
const HEADER_BYTES = 44
const NOTES_PER_SECOND = 4
/** In semitones above the bar's lowest note. */
const ARPEGGIO = [0, 7, 12, 16, 19, 16, 12, 7]
const CHUNK = 2 ** 17

/** The key rises all the way through, so that the ear can tell where a seek has landed. */
function sampleAt(time: number): number {
  const note = Math.floor(time * NOTES_PER_SECOND)
  const age = time - note / NOTES_PER_SECOND
  const semitones = Math.floor(time / 12) + (ARPEGGIO[note % ARPEGGIO.length] ?? 0)
  const loudness = Math.min(age * 200, 1) * (1 - age * NOTES_PER_SECOND)
  return 6000 * loudness * Math.sin(2 * Math.PI * 196 * 2 ** (semitones / 12) * age)
}

/** A WAV file, 16-bit mono, which every browser plays. */
function composeTune(): Buffer {
  const samples = SECONDS * SAMPLE_RATE
  const file = Buffer.alloc(HEADER_BYTES + 2 * samples)
  file.write('RIFF', 0)
  file.writeUInt32LE(file.length - 8, 4)
  file.write('WAVEfmt ', 8)
  file.writeUInt32LE(16, 16) // The length of the format, which follows.
  file.writeUInt16LE(1, 20) // PCM
  file.writeUInt16LE(1, 22) // Channels
  file.writeUInt32LE(SAMPLE_RATE, 24)
  file.writeUInt32LE(2 * SAMPLE_RATE, 28) // Bytes in a second
  file.writeUInt16LE(2, 32) // Bytes in a sample
  file.writeUInt16LE(16, 34) // Bits in a sample
  file.write('data', 36)
  file.writeUInt32LE(2 * samples, 40)
  for (let index = 0; index < samples; index++)
    file.writeInt16LE(Math.round(sampleAt(index / SAMPLE_RATE)), HEADER_BYTES + 2 * index)
  return file
}

let tune: Buffer | undefined

/** Says `no-store`, so that only `keep` can make it play offline. Slow enough to watch, and to cancel. */
export const sendTune: Route = async (request, response) => {
  tune ??= composeTune()
  const range = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '')
  const start = Number(range?.[1] ?? 0)
  const part = tune.subarray(start, range?.[2] ? Number(range[2]) + 1 : undefined)
  if (part.length === 0) return response.writeHead(416, { 'content-range': `bytes */${tune.length}` }).end()
  response.writeHead(range ? 206 : 200, {
    'accept-ranges': 'bytes',
    'cache-control': 'no-store',
    'content-type': 'audio/wav',
    'content-length': part.length,
    ...(range && { 'content-range': `bytes ${start}-${start + part.length - 1}/${tune.length}` }),
  })
  for (let offset = 0; offset < part.length && !response.destroyed; offset += CHUNK) {
    response.write(part.subarray(offset, offset + CHUNK))
    await delay(30)
  }
  return response.end()
}
