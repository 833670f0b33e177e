import { NetworkError } from 'fetchcoil'

export type OnProgress = (progress: { bytes: number; total: number | undefined }) => void

export function find<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind
}

/** Text goes in as text, so nothing that a server sends becomes markup. */
export function element(tag: string, className: string, ...content: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className })
  made.append(...content)
  return made
}

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`
  return bytes < 2 ** 20 ? `${(bytes / 1024).toFixed(1)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`
}

/** Not by `disabled`, which would take the keyboard's focus away. */
export function setEnabled(id: string, isEnabled: boolean): void {
  find(id).ariaDisabled = String(!isEnabled)
}

/** Runs `action` on a press, and shows its result or its error in the panel's output. */
export function onPress(id: string, action: (output: HTMLOutputElement) => Promise<string>): void {
  const button = find(id)
  const output = button.closest('section')?.querySelector('output') as HTMLOutputElement
  button.addEventListener('click', async () => {
    if (button.ariaDisabled === 'true' || button.ariaBusy === 'true') return
    button.ariaBusy = 'true'
    output.className = ''
    output.textContent = 'Working…'
    try {
      output.textContent = await action(output)
    } catch (error) {
      output.className = 'failed'
      const summary = error instanceof NetworkError ? 'The server cannot be reached.' : 'That failed.'
      output.replaceChildren(summary, element('small', '', String(error)))
    }
    button.ariaBusy = 'false'
  })
}

export function progressBar(id: string, output: HTMLElement): OnProgress {
  const bar = find<HTMLProgressElement>(id)
  bar.value = 0
  return ({ bytes, total }) => {
    if (total) bar.value = bytes / total
    output.textContent = total ? `${formatBytes(bytes)} of ${formatBytes(total)}` : formatBytes(bytes)
  }
}
