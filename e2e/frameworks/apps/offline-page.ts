export const OFFLINE_PAGE = '<!doctype html><link rel="icon" href="data:,"><h1>You are offline</h1>'
