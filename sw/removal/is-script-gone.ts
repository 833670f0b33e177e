import { mediaTypeOf } from '../../src/http/media-type.js'
import { fetchOwnScript } from '../network/probe.js'

const GONE = [404, 410]

/** Whether the host says that it has this worker's script no more. One that is out of reach says nothing. */
export async function isScriptGone(timeout: number): Promise<boolean> {
  const script = await fetchOwnScript(timeout)
  if (!script) return false
  // Vite's dev server answers with its page. Any other page may be a login or a captive portal.
  const isDevServersPage =
    mediaTypeOf(script.headers) === 'text/html' && script.text.includes('/@vite/client')
  return GONE.includes(script.status) || isDevServersPage
}
