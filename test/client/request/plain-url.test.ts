import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toHref } from '../../../src/core/url.js'
import { resolveUrl } from '../../../src/http/url.js'

test('a URL that is spared the parser is one that the parser would leave alone', () => {
  const pieces = fc.constantFrom(
    ...'a A 0 - _ . .. / // ? = & % + # : :80 :443 @ \\ é %2e 0x xn--'.split(' '),
    ' ',
    '\n',
  )
  const text = fc.array(pieces, { maxLength: 4 }).map((list) => list.join(''))
  fc.assert(
    fc.property(fc.constantFrom('http', 'https', 'HTTP'), text, text, (scheme, host, path) => {
      const address = `${scheme}://${host}a/${path}`
      expect(toHref(address)).toBe(resolveUrl(address)?.href ?? address)
    }),
    { numRuns: 5000 },
  )
})
