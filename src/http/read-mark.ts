/**
 * The fragment by which a page's `cache()` tells the cache worker that a POST only reads, or that a GET's `no-cache`
 * mode is meant for the browser's own cache alone. No fragment is ever sent.
 */
export const READ_MARK = '#fetchcoil-read'
