import { expect, test, vi } from 'vitest'
import { createNotifier } from '../../src/outbox/notifier.js'
import { useFakeClock } from '../support/fake-clock.js'

/** Sends one write every 10 ms, and returns the length of each list that a listener got. */
async function listsWhileDraining(count) {
  const stored = Array(count).fill({ write: { headers: {} } })
  const lengths = []
  const notify = createNotifier(async () => [...stored], new Set([(list) => lengths.push(list.length)]))
  while (stored.pop()) {
    notify()
    await vi.advanceTimersByTimeAsync(10)
  }
  await vi.runAllTimersAsync()
  return lengths
}

test('ten times the writes are listed about ten times as much, and the last list is empty', async () => {
  useFakeClock()
  const [few, many] = [await listsWhileDraining(300), await listsWhileDraining(3000)]
  const sum = (lengths) => lengths.reduce((total, length) => total + length)
  expect(sum(many) / sum(few)).toBeLessThan(12)
  expect([few.at(-1), many.at(-1)]).toEqual([0, 0])
})

test('a short list is given after every change', async () => {
  useFakeClock()
  expect(await listsWhileDraining(5)).toEqual([4, 3, 2, 1, 0])
})
