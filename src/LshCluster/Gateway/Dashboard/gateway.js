// Calls the gateway that served the page, and asks for the key when it wants one.
import { element } from './dom.js';

const root = new URL('..', import.meta.url);
const patienceMs = 30_000;
let asking = null;

export function authorization() {
  const key = sessionStorage.getItem('key');
  return key ? { Authorization: `Bearer ${key}` } : {};
}

export const fetchText = async path => (await call(path, undefined, undefined, patienceMs)).text();

const parseJson = text => JSON.parse(text, keepDigits);

export const fetchJson = async (path, body, signal) =>
  parseJson(await (await call(path, body, signal, patienceMs)).text().catch(() => fail(signal, 'The answer broke off.')));

// The objects of an answer that has one on each line, as they arrive. It may take any time.
export async function* fetchLines(path, body, signal) {
  const reader = (await call(path, body, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ''; ;) {
    const { value, done } = await reader.read().catch(() => fail(signal, 'The answer broke off.'));
    if (done) return;
    const lines = (rest + value).split('\n');
    rest = lines.pop();
    yield* lines.filter(Boolean).map(parseJson);
  }
}

function fail(signal, message, mayPass = true) {
  signal?.throwIfAborted();
  throw Object.assign(new Error(message), { mayPass });
}

// A filter is the text that was typed. Parsing it here would drop a repeated name, and round a long number.
function bodyText({ filter, ...rest }) {
  const members = [filter && `"filter":${filter}`, JSON.stringify(rest).slice(1, -1)];
  return `{${members.filter(Boolean).join(',')}}`;
}

// An integer in metadata may be longer than a double holds.
function keepDigits(_, value, context) {
  return Number.isInteger(value) && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source) ? JSON.rawJSON(context.source) : value;
}

async function call(path, body, signal, limitMs) {
  for (;;) {
    const response = await fetch(new URL(path, root), {
      method: body ? 'POST' : 'GET',
      headers: { ...authorization(), ...(body && { 'Content-Type': 'application/json' }) },
      body: body && bodyText(body),
      signal: AbortSignal.any([signal, limitMs && AbortSignal.timeout(limitMs)].filter(Boolean)),
    }).catch(() => fail(signal, 'The gateway does not answer.'));
    if (response.ok) return response;
    if (response.status !== 401) {
      const problem = await response.json().catch(() => ({}));
      fail(signal, problem.detail ?? `The gateway answered ${response.status}.`, [429, 502, 503, 504].includes(response.status));
    }

    await (asking ??= askForKey().finally(() => { asking = null; }));
  }
}

function askForKey() {
  const input = element('input', { type: 'password', required: true, pattern: '[ -~]+', autocomplete: 'current-password' });
  const form = element('form', { id: 'key', class: 'card' },
    element('h2', {}, 'This gateway needs a key'),
    element('p', {}, 'Enter the value of LSH_READ_KEY or LSH_API_KEY. It is kept until this tab closes.'),
    sessionStorage.getItem('key') && element('p', { class: 'error', role: 'alert' }, 'That key is wrong.'),
    element('label', {}, 'Key', input),
    element('button', {}, 'Open'));
  document.querySelector('#connection').textContent = '';
  const main = document.querySelector('main'), wasHidden = main.hidden;
  main.hidden = true;
  document.querySelector('header').after(form);
  input.focus();
  return new Promise(resolve => form.addEventListener('submit', event => {
    event.preventDefault();
    sessionStorage.setItem('key', input.value.trim());
    form.remove();
    main.hidden = wasHidden;
    resolve();
  }));
}
