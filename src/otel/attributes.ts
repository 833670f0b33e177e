import type { Attributes, Histogram, MeterProvider } from '@opentelemetry/api'
import type { Call } from '../core/internal.js'
import { maskUrl } from '../http/secrets.js'
import { resolveUrl } from '../http/url.js'
import { errorName } from '../runtime/guards.js'

const KNOWN_METHODS = [
  'CONNECT',
  'DELETE',
  'GET',
  'HEAD',
  'OPTIONS',
  'PATCH',
  'POST',
  'PUT',
  'QUERY',
  'TRACE',
]

const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10]

/** The attributes of a request that have few values, and so suit a metric as well as a span. */
export function requestAttributes({ method, url, template }: Call): Attributes {
  const target = resolveUrl(url)
  return {
    'http.request.method': KNOWN_METHODS.includes(method) ? method : '_OTHER',
    ...(target && {
      'server.address': target.hostname.replace(/^\[|\]$/g, ''),
      'server.port': Number(target.port || (target.protocol === 'https:' ? 443 : 80)),
    }),
    ...(template && { 'url.template': pathOf(template) }),
  }
}

function pathOf(template: string): string {
  const path = template.replace(/^\w+:\/\/[^/]*/, '').replace(/[?#].*/s, '')
  return path.startsWith('/') ? path : `/${path}`
}

/** The attributes that only a span takes. */
export function spanAttributes({ method, url }: Call, resends: number): Attributes {
  return {
    'url.full': maskUrl(url),
    ...(!KNOWN_METHODS.includes(method) && { 'http.request.method_original': method }),
    ...(resends > 0 && { 'http.request.resend_count': resends }),
  }
}

export function spanName(attributes: Attributes): string {
  const method = attributes['http.request.method']
  return [method === '_OTHER' ? 'HTTP' : method, attributes['url.template']].filter(Boolean).join(' ')
}

export function responseAttributes({ status }: Response): Attributes {
  return { 'http.response.status_code': status, ...(status >= 400 && { 'error.type': String(status) }) }
}

/** The caller's own abort is no error. `totalTimeout` aborts the same signal, and is one. */
export function failureAttributes(error: unknown, call: Call): Attributes {
  const name = errorName(error) || '_OTHER'
  const wasAborted = call.signal?.aborted && error === call.signal.reason && name !== 'TimeoutError'
  return wasAborted ? {} : { 'error.type': name }
}

const histograms = new WeakMap<MeterProvider, Histogram>()

/** The provider's `http.client.request.duration`, in seconds. */
export function durationHistogram(provider: MeterProvider): Histogram {
  const histogram =
    histograms.get(provider) ??
    provider.getMeter('fetchcoil').createHistogram('http.client.request.duration', {
      description: 'Duration of HTTP client requests.',
      unit: 's',
      advice: { explicitBucketBoundaries: BUCKETS },
    })
  histograms.set(provider, histogram)
  return histogram
}
