import { worker } from './worker.js'

type Progress = { loaded: number; total: number | undefined }

// The player is a plain audio element with this address.
export const TUNE = '/api/tune.wav'

export const keep = (
  onProgress: (progress: Progress) => void,
  signal: AbortSignal,
): Promise<void> => worker.keep(TUNE, { onProgress, signal })

export const release = (): Promise<void> => worker.release(TUNE)

export async function keptBytes(): Promise<number> {
  const files = await worker.kept()
  return files.reduce((sum, file) => sum + file.bytes, 0)
}
