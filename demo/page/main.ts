import { showSamples } from './code.js'
import { connectKeepPanel, tellKeepPanel } from './keep-panel.js'
import { connectOfflineSwitch, controls } from './offline-switch.js'
import { edit, read } from './samples/cache.js'
import { offerReload } from './samples/deploy.js'
import { download } from './samples/download.js'
import { save, watch, writes } from './samples/outbox.js'
import { callFlaky } from './samples/retry.js'
import { ask } from './samples/rule.js'
import { upload } from './samples/upload.js'
import { worker } from './samples/worker.js'
import { connectStreamPanel } from './stream-panel.js'
import { element, find, formatBytes, onPress, progressBar } from './view.js'

/** Defined by the demo's server, which counts its builds. */
declare const BUILD: number

const SAMPLE_FILE_BYTES = 24 * 2 ** 20

const policy = find<HTMLSelectElement>('policy')

async function showStats(): Promise<void> {
  const { entries, bytes } = await worker.stats()
  find('stats').textContent = `${entries} stored, ${formatBytes(bytes)}`
}

onPress('read', async () => {
  const { title, request } = await read(policy.value).finally(showStats)
  return `“${title}”. This is the server's answer no. ${request}.`
})
onPress('edit', async () => {
  await edit(policy.value).finally(showStats)
  return 'The server has a new edition. Fetch the article to see it.'
})
onPress('clear', async () => {
  await worker.clear().finally(showStats)
  return 'The cache is empty.'
})

for (const path of ['orders', 'stock'] as const) {
  onPress(path, async () => {
    const { text, cacheStatus } = await ask(path).finally(showStats)
    const isStoredCopy = cacheStatus?.includes('; hit')
    return `“${text}”, ${isStoredCopy ? 'from the copy that the rule stored' : 'fresh from the server'}.`
  })
}

find('note').addEventListener('keydown', ({ key }) => key === 'Enter' && find('save').click())
onPress('save', async (output) => {
  const note = find<HTMLInputElement>('note').value.trim()
  if (!note) return 'Write a note first.'
  await save(note, (notes) => {
    output.textContent = `The server has: ${notes.join(', ')}`
  })
  return 'The note is saved on this device.'
})
watch((notes) => {
  find('waiting-count').textContent = `${notes.length} waiting to be sent`
  find('waiting').replaceChildren(...notes.map((note) => element('li', '', note)))
})

find('build').textContent = `build ${BUILD}`
offerReload(find('notice'), find('reload'))
onPress('deploy', async () => {
  const build = await controls.post('deploy').json<number>()
  // A tab looks by itself only when it becomes visible, and every hour.
  await worker.checkForDeploy()
  return `The server has build ${build}.`
})

onPress('flaky', callFlaky)

onPress('upload', (output) => {
  const file =
    find<HTMLInputElement>('file').files?.[0] ?? new File([new Uint8Array(SAMPLE_FILE_BYTES)], 'sample.bin')
  return upload(file, progressBar('uploaded', output))
})

connectStreamPanel()

onPress('download', async (output) => {
  const isIntact = await download(progressBar('downloaded', output))
  return isIntact ? 'All 4 MiB arrived, and the checksum matches.' : 'The checksum does not match.'
})

function onSwitch(isOffline: boolean): void {
  // The browser never saw the network go, so no `online` event wakes the outbox.
  if (!isOffline) writes.flush()
  tellKeepPanel(isOffline)
}

showSamples()
await Promise.all([connectOfflineSwitch(onSwitch), connectKeepPanel(), showStats()])
find('worker').textContent = worker.active ? 'The service worker is running.' : `No cache. ${worker.message}`
find('worker').className = worker.active ? 'good' : 'bad'
