import { worker } from './worker.js'

// The build has `plugins: [fetchcoil({ precache: true })]`.
export function offerReload(notice: HTMLElement, button: HTMLElement): void {
  worker.onDeploy(() => notice.removeAttribute('hidden'))
  button.addEventListener('click', () => location.reload())
}
