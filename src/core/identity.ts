/** What a constructed Response cannot be given. */
export interface ResponseIdentity {
  readonly url: string
  readonly redirected: boolean
  readonly type?: Response['type'] | undefined
  readonly status?: number | undefined
  readonly redirectCount?: number | undefined
  /** The headers as they came, where some no longer describe the body and were left out. */
  readonly wireHeaders?: Headers | undefined
  /** Whether the call had fetch leave the body in its Content-Encoding. */
  readonly isLeftEncoded?: boolean | undefined
}

const IDENTITY = [
  'url',
  'redirected',
  'type',
  'status',
  'redirectCount',
  'wireHeaders',
  'isLeftEncoded',
] as const

/** Makes `response` and its clones report where they came from. */
export function withIdentity(response: Response, identity: Partial<ResponseIdentity>): Response {
  for (const name of IDENTITY) {
    const value = identity[name]
    if (value !== undefined) Object.defineProperty(response, name, { value, configurable: true })
  }
  const { clone } = response
  const value = (): Response => withIdentity(clone.call(response), response)
  return Object.defineProperty(response, 'clone', { value, configurable: true })
}
