// After an upgrade or a rollback, the stored builds, tabs and workers of two releases meet.
import { join } from 'node:path'
import {
  allOf,
  appFiles,
  becomeVisible,
  expect,
  expectDeploys,
  restartWorker,
  settle,
  test,
  versionsIn,
} from '../../support/precache.js'
import { buildRelease, hasReleases } from '../../support/releases.js'
import { fetchIn } from '../../support/worker.js'

test.skip(!hasReleases(), "0.2.0 is built from git's history")

test('each tab keeps its build through an upgrade from 0.2.0 and a rollback to it', async ({
  project,
  host,
  publish,
  visit,
}) => {
  const released = await buildRelease('0.2.0')
  const publishAsReleased = async () => {
    const files = await appFiles('old')
    const vendor = Object.keys(files).find((path) => path.includes('vendor'))
    // Under another name, since a hashed one means the same bytes in every build.
    const rename = (text) => text.replace('vendor-a1', 'vendor-b2')
    const entries = Object.entries({ ...files, [vendor]: released.library, 'kept.txt': 'kept' })
    await publish(Object.fromEntries(entries.map((entry) => entry.map(rename))))
    await released.precache(join(project.folder, 'dist'))
    await host.deploy(join(project.folder, 'dist'))
  }

  await publishAsReleased()
  const old = await visit()
  expect(await old.evaluate(() => 'ready' in worker)).toBe(false)
  await settle(old)
  host.takePaths()
  await publish({ ...(await appFiles('new')), 'kept.txt': 'kept', 'gone.txt': 'gone' }, [
    '--live',
    'config.js',
  ])
  host.files.set('data.json', '"edited"')
  host.routes['/gone.txt'] = (_request, response) => response.writeHead(404).end()
  await becomeVisible(old)
  await expectDeploys(old, 1)
  expect(host.takePaths()).not.toContain('/kept.txt')
  const tab = await visit()
  const expectEachItsOwn = async () => {
    host.isOffline = true
    await restartWorker(tab)
    expect([await versionsIn(old), await versionsIn(tab)]).toEqual([
      allOf('old'),
      ['new', 'new', 'new', 'edited'],
    ])
    for (const each of [old, tab]) expect((await fetchIn(each, '/kept.txt')).text).toBe('kept')
    expect((await fetchIn(old, '/config.js')).text).toContain('old')
  }
  await settle(tab)
  await expectEachItsOwn()

  await publishAsReleased()
  host.isOffline = false
  await tab.evaluate(() => worker.checkForDeploy())
  await expectDeploys(tab, 1)
  expect(await tab.evaluate(() => worker.ready)).toBe(true)
  await expectEachItsOwn()
  expect(await versionsIn(await visit())).toEqual(allOf('old'))
})
