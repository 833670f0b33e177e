import fc from 'fast-check'
import { expect, test } from 'vitest'
import { covers, withMark } from '../../../sw/store/marks.js'

const LATER = Date.now() + 3_600_000
const mark = (scope, kind = 'dropped', until = LATER) => ({ kind, scope, until })
const many = (count, toScope, kind) => Array.from({ length: count }, (_, n) => mark(toScope(n), kind))
const isMarked = (marks, url, kind = 'dropped') =>
  marks.some((each) => each.kind === kind && covers(each.scope, url))

test('however many marks are added, each stays covered until its time, in a list of bounded length', () => {
  const added = fc
    .tuple(fc.oneof(fc.constant(0), fc.nat(300)), fc.nat(100_000), fc.boolean())
    .map(([host, n, isPrefix]) => {
      const url = `https://host${host}.example/${n}`
      return { url, ...mark(isPrefix ? { prefix: url } : url, 'dropped', LATER + n) }
    })
  const holds = (all) => {
    const marks = all.reduce(withMark, [])
    expect(marks.length).toBeLessThanOrEqual(1000)
    const isLost = ({ url, until }) => !marks.some((each) => covers(each.scope, url) && each.until >= until)
    expect(all.filter(isLost)).toEqual([])
  }
  fc.assert(fc.property(fc.array(added, { minLength: 1900, maxLength: 2400 }), holds), {
    seed: 1,
    numRuns: 2,
  })
})

test("a flood of one origin's marks spreads to no other origin, and to no other kind", () => {
  const beacons = many(500, (n) => `https://stats.example/collect?${n}`, 'unsettled')
  const marks = [
    mark('https://site.example/a'),
    mark('https://site.example/up', 'unsettled'),
    ...beacons,
  ].reduce(withMark, [])
  expect(isMarked(marks, 'https://stats.example/collect?0', 'unsettled')).toBe(true)
  expect(isMarked(marks, 'https://site.example/b', 'unsettled')).toBe(false)
  expect(marks.filter(({ kind }) => kind === 'dropped')).toEqual([mark('https://site.example/a')])
})

test('a mark whose time has passed goes', () => {
  const current = mark('https://site.example/b')
  expect(withMark([mark('https://site.example/a', 'dropped', 1)], current)).toEqual([current])
})
