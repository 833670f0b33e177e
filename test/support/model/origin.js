// The origin of the stores' model test. Each body says whose it is and which version it shows, many times over.

/** Only a rule makes these reusable. They name no Vary, and their validators are the same for every user. */
const CARELESS = {
  '/c/me': { 'cache-control': 'public, max-age=0, must-revalidate' },
  '/c/list': { 'cache-control': 'no-store' },
  '/c/silent': {},
  '/c/search': { 'cache-control': 'no-store' },
}
export const PATHS = ['/a/1', '/a/2', '/a/list', '/b/1', '/b/list', ...Object.keys(CARELESS)]
/** It is read by POST. */
export const SEARCH = '/c/search'
export const RULED_GROUP = ['/c/list', SEARCH]
export const RULES = [
  ...RULED_GROUP.map((match) => ({ match, ttl: 3_600_000, groups: ['ruled'] })),
  { match: '/c/', ttl: 3_600_000 },
  { match: '/edit/ruled', invalidates: ['ruled'] },
]
export const GROUPS = { lists: ['/a/list', '/b/list'], a: ['/a/1', '/a/list'] }
const REPEATS = 40

/** Numbers in [0, 1) that depend on the seed alone. */
export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1
  return () => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return (state >>> 0) / 2 ** 32
  }
}

/** A token is its user's name and a serial number. */
export const userOf = (token) => token?.split('.')[0]

export const pause = (delay) => new Promise((resolve) => setTimeout(resolve, delay))

/** A `fetch`. A PUT changes the paths in its `x-paths`, and answers with their new version. */
export function modelOrigin(seed) {
  const random = seeded(seed)
  const versions = Object.fromEntries(PATHS.map((path) => [path, 0]))
  let latest = 0

  function change(headers) {
    latest++
    for (const path of headers.get('x-paths').split(' ')) versions[path] = latest
    const group = headers.get('x-group')
    return new Response(`${latest}`, { headers: group ? { 'cache-group-invalidation': `"${group}"` } : {} })
  }

  function show(path, headers, query) {
    const line = [
      path,
      userOf(headers.get('x-token')),
      headers.get('accept-language'),
      versions[path],
      query,
    ].join()
    if (path in CARELESS) {
      const etag = `"${versions[path]}"`
      const isSame = headers.get('if-none-match') === etag
      const fields = { ...CARELESS[path], etag }
      return new Response(isSame ? null : `${line}\n`.repeat(REPEATS), {
        status: isSame ? 304 : 200,
        headers: fields,
      })
    }
    const groups = Object.keys(GROUPS).filter((name) => GROUPS[name].includes(path))
    const fields = {
      'cache-control': path === '/a/2' ? 'no-cache' : 'max-age=3600',
      vary: 'accept-language',
      etag: `"${line}"`,
      ...(groups.length > 0 && { 'cache-groups': groups.map((name) => `"${name}"`).join(', ') }),
    }
    if (headers.get('if-none-match') === fields.etag)
      return new Response(null, { status: 304, headers: fields })
    return new Response(`${line}\n`.repeat(REPEATS), { headers: fields })
  }

  return async (url, init = {}) => {
    const headers = new Headers(init.headers)
    if (init.method === 'PUT') return change(headers)
    // The answer is old by the time it arrives, which is what lets it cross an invalidation.
    const response = show(new URL(url).pathname, headers, String(init.body ?? ''))
    await pause(random() * 15)
    return response
  }
}

/** What a body says, or nothing if it is not one whole body of this origin. */
export function parseBody(body) {
  const [line] = body.split('\n')
  const [path, user, language, version, query] = line.split(',')
  return body === `${line}\n`.repeat(REPEATS)
    ? { path, user, language, version: Number(version), query }
    : undefined
}
