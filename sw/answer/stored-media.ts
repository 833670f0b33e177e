// Chromium ends a playback that gets one range from the network and another from script, under one URL.
import { wasBuiltHere } from '../../src/cache/host.js'
import { isChromium } from '../../src/runtime/detect.js'
import { redirectToSelf } from '../network/hand-over.js'
import { isMedia } from '../routing/request-kinds.js'

const STORED_MARK = '#fetchcoil-stored'

/** Sends a player on to a URL of its own for what is stored or kept. It then asks there for all further ranges. */
export function keepStoredMediaApart(request: Request, response: Response): Response {
  const isStored = response.status === 206 && (!response.url || wasBuiltHere(response))
  const mustMove = isStored && isMedia(request) && isChromium() && !request.url.endsWith(STORED_MARK)
  return mustMove ? redirectToSelf(request, STORED_MARK) : response
}
