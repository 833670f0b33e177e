import { type BodyStream, type Chunks, closeSource, isStream, openChunks } from '../../core/internal.js'
import type { PartSource } from './parts.js'

export type Piece = string | PartSource

/** The bytes of all the pieces, each opened when its turn comes. Ending it early closes every source. */
export function concatenate(pieces: readonly Piece[]): AsyncIterableIterator<Uint8Array> {
  let current: Chunks | undefined
  let isClosed = false

  async function* read(): AsyncGenerator<Uint8Array> {
    for (const piece of pieces) {
      current = openChunks(await open(piece))
      if (isClosed) return current.close()
      for (let chunk = await current.next(); chunk; chunk = await current.next()) yield chunk
    }
  }

  // A generator's own `return` would wait for a read that may never end.
  return Object.assign(read(), {
    async return(): Promise<IteratorResult<Uint8Array>> {
      isClosed = true
      current?.close()
      for (const piece of pieces) if (isStream(piece)) closeSource(piece)
      return { done: true, value: undefined }
    },
  })
}

function open(piece: Piece): BodyStream | Promise<BodyStream> {
  if (typeof piece === 'function') return piece()
  return isStream(piece) ? piece : new Blob([piece as Blob]).stream()
}
