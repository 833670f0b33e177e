export const PIXEL = '<svg xmlns="http://www.w3.org/2000/svg" width="3" height="3"/>'

/** Silence as a WAV file, which every engine plays without a codec. */
export function silence(seconds = 60) {
  const size = seconds * 8000
  const file = Buffer.alloc(44 + size, 128)
  file.write('RIFF....WAVEfmt ')
  file.write('data', 36)
  const words = { 4: 36 + size, 16: 16, 20: 0x1_0001, 24: 8000, 28: 8000, 32: 0x8_0001, 40: size }
  for (const [offset, value] of Object.entries(words)) file.writeUInt32LE(value, +offset)
  return file
}

export function sendSilence(request, response) {
  sendRange(request, response, silence(), { 'cache-control': 'max-age=600', 'content-type': 'audio/wav' })
}

/** Answers with `file`, or with the range of it that was asked for. With `cutAt`, the connection breaks there. */
export function sendRange({ headers }, response, file, fields, cutAt) {
  const [, start = 0, end = file.length - 1] = /(\d+)-(\d+)?/.exec(headers.range) ?? []
  const part = file.subarray(+start, +end + 1)
  response.writeHead(headers.range ? 206 : 200, {
    ...fields,
    etag: '"a"',
    'content-length': part.length,
    'accept-ranges': 'bytes',
    ...(headers.range && { 'content-range': `bytes ${start}-${end}/${file.length}` }),
  })
  if (cutAt) response.write(part.subarray(0, cutAt), () => setTimeout(() => response.destroy(), 300))
  else response.end(part)
}

/** Runs in a page. */
export async function seekInMedia(src) {
  const video = Object.assign(document.createElement('video'), { src, muted: true, preload: 'auto' })
  const until = (type) =>
    new Promise((resolve, reject) => {
      video.addEventListener(type, resolve)
      video.onerror = () => reject(new Error(video.error.message))
    })
  await until('loadeddata')
  video.currentTime = 50
  await until('seeked')
  return Math.round(video.currentTime)
}
