import { isObject } from '../runtime/check.js'

/** What a Trusted Types policy's `createScriptURL` gives. */
export interface TrustedScriptUrl {
  toString(): string
  toJSON(): string
}

interface Policy {
  createScriptURL(url: string): TrustedScriptUrl
}

interface TrustedTypes {
  isScriptURL(value: unknown): boolean
  createPolicy(name: string, rules: { createScriptURL(url: string): string }): Policy
}

const POLICY_NAME = 'fetchcoil'

// A page may allow each name once.
let policy: Policy | undefined

function findTrustedTypes(): TrustedTypes | undefined {
  return (globalThis as { trustedTypes?: TrustedTypes }).trustedTypes
}

export function isTrustedUrl(value: unknown): value is TrustedScriptUrl {
  return isObject(value) && Boolean(findTrustedTypes()?.isScriptURL(value))
}

/** The script's URL in a form that `register` takes where the page requires Trusted Types. */
export function toTrustedUrl(script: URL): TrustedScriptUrl | string {
  try {
    // Nothing else can reach this policy, and `register` refuses a script of another origin.
    policy ??= findTrustedTypes()?.createPolicy(POLICY_NAME, { createScriptURL: (url) => url })
  } catch {
    // The page's `trusted-types` does not list the name. Its default policy may still pass the text.
  }
  return policy?.createScriptURL(script.href) ?? script.href
}
