import { runOnCore } from './again.js'

runOnCore(import.meta.glob('../cache/**/*.test.ts'))
