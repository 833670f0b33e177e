import { type Route, sendJson } from './route.js'

/** Two addresses that answer alike, with `no-store`. The page has a rule for only one of them. */
export function shopRoutes(): Record<string, Route> {
  let orders = 11
  let springs = 500
  return {
    'GET /api/orders': (_request, response) => sendJson(response, `${++orders} orders so far`),
    'GET /api/stock': (_request, response) => sendJson(response, `${++springs} springs in stock`),
  }
}
