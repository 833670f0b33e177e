import { createClient, instrument, multipart, progress, resume, retry } from 'fetchcoil'
import { drawEvent } from '../timeline.js'

export const api = createClient({
  baseUrl: '/api',
  use: [instrument(drawEvent), progress(), multipart(), resume(), retry()],
})
