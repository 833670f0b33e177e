import { type InstrumentEvent, statusLine } from 'fetchcoil'
import { element, find } from './view.js'

const MOST_ROWS = 30
/** A bar is full at this many milliseconds, or at its call's end if that is later. */
const SHORTEST_SCALE = 500

const OUTCOMES = {
  fresh: 'hit: answered from the cache',
  valid: 'revalidated: the server said it is unchanged',
  invalid: 'replaced: the server sent a new copy',
  stale: 'stored copy served',
  miss: 'miss',
  unacceptable: 'not for the cache',
}

interface Row {
  readonly item: HTMLElement
  readonly result: HTMLElement
  readonly bar: HTMLElement
  readonly steps: HTMLElement
}

const rows = new Map<number, Row>()

export function drawEvent(event: InstrumentEvent): void {
  const row = event.type === 'start' ? addRow(event) : rows.get(event.id)
  if (!row) return
  switch (event.type) {
    case 'attempt-end': {
      const tone = event.response?.ok ? 'good' : 'bad'
      const result = event.response ? statusLine(event.response) : nameOf(event.error)
      addSpan(row, tone, event.elapsed - event.duration, event.duration)
      addStep(row, tone, `attempt ${event.attempt}: ${result}, ${Math.round(event.duration)} ms`)
      break
    }
    case 'retry':
      addSpan(row, 'wait', event.elapsed, event.delay)
      addStep(row, 'wait', `wait ${Math.round(event.delay)} ms`)
      break
    case 'cache': {
      const outcome = OUTCOMES[event.outcome] + (event.stored ? ', stored' : '')
      row.steps.lastElementChild?.append(
        element('span', `cache ${event.outcome}`, outcome),
        element('span', 'reason', event.reason ?? ''),
      )
      break
    }
    case 'response':
    case 'error':
      row.result.textContent = `${event.type === 'error' ? nameOf(event.error) : event.response.status} · ${Math.round(event.timing.total)} ms`
  }
}

function addRow({ id, method, url }: InstrumentEvent): Row {
  const [result, bar, steps] = [element('span', 'result', '…'), element('div', 'bar'), element('ul', 'steps')]
  const item = element(
    'li',
    '',
    element('div', 'request', element('b', '', `${method} ${new URL(url).pathname}`), result),
    bar,
    steps,
  )
  const row = { item, result, bar, steps }
  rows.set(id, row)
  find('timeline').prepend(item)
  for (const [oldId, old] of [...rows].slice(0, -MOST_ROWS)) {
    old.item.remove()
    rows.delete(oldId)
  }
  return row
}

function addSpan({ bar }: Row, tone: string, start: number, duration: number): void {
  const span = element('i', tone)
  span.style.cssText = `--start: ${start}; --duration: ${duration}`
  bar.style.setProperty('--scale', `${Math.max(start + duration, SHORTEST_SCALE)}`)
  bar.append(span)
}

function addStep({ steps }: Row, tone: string, text: string): void {
  steps.append(element('li', tone, text))
}

function nameOf(error: unknown): string {
  return error instanceof Error ? error.name : 'Error'
}
