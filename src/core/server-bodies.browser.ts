// What `#server-bodies` is under a bundler's `browser` condition: see `imports` in package.json.
// A browser measures a body by itself, and its Blobs need no help.
export function streamOfBlob(blob: Blob): ReadableStream {
  return blob.stream()
}

export function readyForFetch(blob: Blob): Blob {
  return blob
}

export function withLength<Source>(source: Source): Source {
  return source
}

export function lengthOfStream(): undefined {}
