import type { KeepOptions } from 'fetchcoil/register'
import { worker } from './worker.js'

// The player is a plain audio element with this address.
export const TUNE = '/api/tune.wav'

export const keep = ({ onProgress, signal }: KeepOptions): Promise<void> =>
  worker.keep(TUNE, { onProgress, signal })

export const release = (): Promise<void> => worker.release(TUNE)

export async function keptBytes(): Promise<number> {
  const files = await worker.kept()
  return files.reduce((sum, file) => sum + file.bytes, 0)
}
