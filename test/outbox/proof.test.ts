import { expect, test } from 'vitest'
import { doubtAbout } from '../../src/outbox/queue/proof.js'

const URL = 'https://app.example/api/notes'
const PAGE = '<!doctype html><title>Welcome</title>'
const LOGIN = `${PAGE}<form><input name="secret" type="password"></form>`

const sending = (type, body, rest = {}) => ({
  write: {
    url: URL,
    method: 'POST',
    headers: type ? { 'content-type': type } : {},
    bodyBytes: body?.length ?? 0,
  },
  body,
  ...rest,
})
const JSON_WRITE = sending('application/json', '0')
const FORM = sending('application/x-www-form-urlencoded', 'a=1')

const answer = (text, type = 'text/html; charset=utf-8', redirectedTo = undefined) => ({
  url: redirectedTo ?? URL,
  redirected: redirectedTo !== undefined,
  status: 200,
  headers: [['content-type', type]],
  body: text === undefined ? undefined : new TextEncoder().encode(text).buffer,
})
const isProof = (sent, given) => doubtAbout(sent, given) === undefined

test.each([
  [PAGE],
  ['\uFEFF\n  <!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01//EN">'],
  ['<HTML lang="en">'],
  [`<!-- ${'licence '.repeat(5000)} -->\n<html>`],
  ['<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml">', 'application/xhtml+xml'],
  ['<meta http-equiv="refresh" content="0; url=/wifi">'],
  ['<script>location = "/wifi"</script>'],
  [PAGE, 'text/plain'],
  [PAGE, 'application/json'],
  [undefined],
])('a whole document, or HTML that broke off, proves nothing for a JSON write (%#)', (...given) => {
  expect(doubtAbout(JSON_WRITE, answer(...given))).toContain('web page')
})

test.each([
  ['OK'],
  [''],
  ['<li>Buy milk</li>'],
  [JSON.stringify({ preview: LOGIN })],
  ['<?xml version="1.0"?><note><title>a</title></note>', 'application/xml'],
  [undefined, 'application/json'],
])('any other body shows that the API took it (%#)', (...given) => {
  expect(doubtAbout(JSON_WRITE, answer(...given))).toBeUndefined()
})

test.each([
  ['a form', true, FORM],
  ['a write with no body that asks for HTML', true, sending(undefined, undefined, { accept: 'text/html' })],
  ['a write with no body', false, sending()],
  ['a form that asks for JSON', false, { ...FORM, accept: 'application/json' }],
  ['JSON with no type', false, sending(undefined, '{"a":1}')],
  ['a JSON patch', false, sending('application/merge-patch+json', 'null')],
])('a page in answer to %s is proof: %s, and a login never is', (_, expected, sent) => {
  expect([isProof(sent, answer(PAGE)), isProof(sent, answer(LOGIN))]).toEqual([expected, false])
})

test.each([
  ['data of the API', [true, true], answer('{}', 'application/json', `${URL}/7`)],
  ['the same URL', [true, true], answer('OK', 'text/html', URL)],
  ['another spelling of the URL', [false, true], answer('[]', 'application/json', `${URL}/`)],
  ['the URL with a query', [false, true], answer('[]', 'application/json', `${URL}?expired=1`)],
  [
    'that spelling, which creates something',
    [true, true],
    { ...answer('{}', 'application/json', `${URL}/`), status: 201 },
  ],
  ['a new session', [false, false], answer('{}', 'application/json', 'https://app.example/session/new')],
  ['a page', [false, true], answer(PAGE, 'text/html', 'https://app.example/thanks')],
  ['another origin', [false, true], answer('{}', 'application/json', 'https://eu.example/api/notes')],
  [
    "a login's address",
    [false, false],
    answer('{}', 'application/json', 'https://app.example/users/sign_in'),
  ],
  ['a page that asks for a password', [false, false], answer(LOGIN, 'text/html', 'https://app.example/')],
])("a redirect to %s is proof by default, and under redirect: 'follow': %j", (_, expected, given) => {
  for (const sent of [JSON_WRITE, FORM])
    expect([isProof(sent, given), isProof({ ...sent, redirect: 'follow' }, given)]).toEqual(expected)
})
