import { succeeds } from '../runtime/check.js'

/** The encoding that a leading byte-order mark announces. It outranks any declared charset. */
export function encodingOfBom({ 0: first, 1: second, 2: third }: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8'
  if (first === 0xff && second === 0xfe) return 'utf-16le'
  if (first === 0xfe && second === 0xff) return 'utf-16be'
  return undefined
}

/** A decoder for `charset`, or for UTF-8 when it is absent or the runtime does not know it. */
export function decoderFor(charset: string | undefined, fatal = false): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(charset, { fatal })
  } catch {
    return new TextDecoder('utf-8', { fatal })
  }
}

/** The encoding of a whole body: by its BOM, else by `charset`, else UTF-8. */
export function encodingOf(bytes: Uint8Array, charset: string | undefined): string {
  const announced = encodingOfBom(bytes)
  if (announced || !charset || charset === 'utf-8') return announced ?? 'utf-8'
  return mayHideUtf8(charset) && isUtf8(bytes) ? 'utf-8' : charset
}

/** The first is what a decoder makes of ISO-8859-1 and us-ascii. */
const WESTERN = ['windows-1252', 'iso-8859-15']

/**
 * Servers put a Western charset on whatever they send, by default. Text that really is in one is
 * all but never valid UTF-8 as well, unless it is ASCII and reads the same.
 */
export function mayHideUtf8(charset: string): boolean {
  try {
    return WESTERN.includes(new TextDecoder(charset).encoding)
  } catch {
    return false
  }
}

export function isUtf8(bytes: Uint8Array): boolean {
  return succeeds(() => decodeUtf8(bytes))
}

let lenientUtf8: InstanceType<typeof TextDecoder> | undefined

/** As fetch decodes: UTF-8 whatever the charset, with U+FFFD for wrong bytes. */
export function utf8Text(bytes: Uint8Array): string {
  lenientUtf8 ??= new TextDecoder()
  return lenientUtf8.decode(bytes)
}

let strictUtf8: InstanceType<typeof TextDecoder> | undefined

/** Nearly all JSON comes this way, and making a decoder costs more than using it. */
function decodeUtf8(bytes: Uint8Array): string {
  strictUtf8 ??= decoderFor('utf-8', true)
  return strictUtf8.decode(bytes)
}

/** Decodes a whole body, as `encodingOf` says. With `fatal`, wrong bytes throw a TypeError. */
export function decodeBytes(bytes: Uint8Array, charset?: string, fatal?: boolean): string {
  const encoding = encodingOf(bytes, charset)
  if (fatal && encoding === 'utf-8') return decodeUtf8(bytes)
  const decoder = decoderFor(encoding, fatal)
  // Node 20 misreads windows-1252 (€, curly quotes) unless it is told to stream.
  return decoder.decode(bytes, { stream: decoder.encoding === 'windows-1252' })
}

/** Decodes at most `limit` bytes of a body. The cut never falls inside a character of UTF-8. */
export function decodeStart(bytes: Uint8Array, limit: number, charset?: string): string {
  let end = Math.min(limit, bytes.length)
  const isContinuation = (byte = 0): boolean => byte >> 6 === 0b10
  while (end > limit - 3 && isContinuation(bytes[end])) end--
  return decodeBytes(bytes.subarray(0, end), charset)
}
