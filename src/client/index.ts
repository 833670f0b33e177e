// The way into this folder: what the rest of the package may use of the full client.
export * from '../core/internal.js'
export type { Client, ClientOptions, Send } from './create-client.js'
export { createClient, toFullClient } from './create-client.js'
export * from './helpers.js'
export { parseJson, type Schema, type SchemaIssue, ValidationError, validate } from './json.js'
export { readSettingsOf, tell } from './read-settings.js'
export type { ResponsePromise } from './shortcuts.js'
export { watchBody } from './timeouts.js'
