// A file may be deleted or changed after it was chosen. In a Blob of several pieces, Chromium then sends it as empty,
// and Firefox and WebKit send too little and wait for ever. Only reading the file itself shows the fault.
import type { Field } from '../../core/internal.js'
import { FilePart } from './parts.js'

/** Firefox shows that a file has grown only to a reader of the whole. Of a larger one, the last byte is read. */
const LARGEST_READ_WHOLE = 65_536

/** Rejects unless each file can be read, at the size that it claims. Gives nothing if there is no file. */
export function checkFiles(fields: readonly Field[]): Promise<unknown> | undefined {
  const checks = fields.flatMap(([name, value]) => {
    const source = value instanceof FilePart ? value.source : value
    return source instanceof Blob ? checkFile(name, source) : []
  })
  return checks.length > 0 ? Promise.all(checks) : undefined
}

async function checkFile(name: string, file: Blob): Promise<void> {
  const sample = file.size > LARGEST_READ_WHOLE ? file.slice(-1) : file
  let cause: unknown
  try {
    if ((await sample.arrayBuffer()).byteLength === sample.size) return
  } catch (error) {
    cause = error
  }
  const message = `fetchcoil: the file in form field "${name}" cannot be read: it may have been deleted or changed`
  throw new TypeError(message, { cause })
}
