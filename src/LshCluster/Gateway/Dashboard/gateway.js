// Calls the gateway that served the page, and asks for the key when it wants one.
import { element } from './dom.js';

const root = new URL('..', import.meta.url);
const patienceMs = 30_000;
let asking = null;

export function authorization() {
  const key = sessionStorage.getItem('key');
  return key ? { Authorization: `Bearer ${key}` } : {};
}

export const fetchText = async path => (await call(path)).text();

export const fetchJson = async (path, body) => JSON.parse(await (await call(path, body)).text(), keepDigits);

// An integer in metadata may be longer than a double holds.
function keepDigits(_, value, context) {
  return Number.isInteger(value) && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source) ? JSON.rawJSON(context.source) : value;
}

async function call(path, body) {
  for (;;) {
    const response = await fetch(new URL(path, root), {
      method: body ? 'POST' : 'GET',
      headers: { ...authorization(), ...(body && { 'Content-Type': 'application/json' }) },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(patienceMs),
    }).catch(() => { throw new Error('The gateway does not answer.'); });
    if (response.ok) return response;
    if (response.status !== 401) {
      const problem = await response.json().catch(() => ({}));
      throw new Error(problem.detail ?? `The gateway answered ${response.status}.`);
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
  document.querySelector('main').hidden = true;
  document.querySelector('header').after(form);
  input.focus();
  return new Promise(resolve => form.addEventListener('submit', event => {
    event.preventDefault();
    sessionStorage.setItem('key', input.value.trim());
    form.remove();
    resolve();
  }));
}
