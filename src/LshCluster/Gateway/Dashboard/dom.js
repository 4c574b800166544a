// Builds the page from nodes and never from markup, so that ids and metadata stay text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }

  node.append(...children.flat(Infinity).filter(child => child || child === 0));
  return node;
}

export const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) => fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const badge = status => element('span', { class: `badge ${status}` }, status);

export const figures = pairs => element('dl', {}, pairs
  .filter(([, value]) => value !== undefined && value !== null)
  .map(([name, value]) => element('div', {}, element('dt', {}, name), element('dd', {}, typeof value === 'number' ? number(value) : value))));

// A number is never rounded to the left of its point, where zeros would pass for digits.
const rounded = (value, digits, decimals) => Math.abs(value) >= 1e15 ? value.toExponential(digits - 1)
  : value.toLocaleString('en', { maximumSignificantDigits: digits, maximumFractionDigits: decimals, roundingPriority: 'morePrecision' });

export const number = value => rounded(value, 4, 1);

export const rough = value => rounded(value, 2, 0);

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

export const duration = seconds => seconds < 1e-3 ? `${Math.round(seconds * 1e6)} µs` : seconds < 1 ? `${rough(seconds * 1e3)} ms` : `${rough(seconds)} s`;

export const table = (columns, rows) => element('table', {},
  element('thead', {}, element('tr', {}, columns.map(name => element('th', { scope: 'col' }, name)))),
  element('tbody', {}, rows.map(cells => element('tr', {}, cells.map(cell => element('td', {}, cell))))));

// A button whose action is missing is disabled.
export function pager(position, back, forward) {
  const button = (name, click) => element('button', { name, ...(click ? { click } : { disabled: true }) }, name);
  return element('div', { class: 'pages' }, button('Previous', back), element('span', { class: 'quiet' }, position), button('Next', forward));
}

// The keyboard stays on a control that is drawn again, or else near it, and the page stays where it was.
function redraw(container, view) {
  const nodes = [view].flat(Infinity);
  if (nodes.length === container.childNodes.length && nodes.every((node, i) => node === container.childNodes[i])) return;
  const focused = container.contains(document.activeElement) && document.activeElement;
  const top = scrollY, inner = container.scrollTop;
  container.replaceChildren(...nodes);
  container.scrollTop = inner;
  if (scrollY !== top) scrollTo({ top });
  if (!focused) return;
  const controls = [...container.querySelectorAll(`${focused.localName}:not(:disabled)`)];
  const alike = control => control.name === focused.name && (control.name || control.textContent === focused.textContent);
  const kept = focused.isConnected ? focused : controls.find(alike);
  container.tabIndex = -1;
  (kept ?? container).focus({ preventScroll: true });
}

const latest = new WeakMap();
const failed = new Map();

// Shows what load gives, or why it failed, unless a later load has begun or this one was called off.
export async function fillWith(container, load) {
  const turn = {};
  latest.set(container, turn);
  failed.delete(container);
  container.setAttribute('aria-busy', true);
  let view, failure;
  try {
    view = await load();
  } catch (error) {
    failure = error;
    view = element('span', { class: 'error', role: 'alert' }, error.message);
  }

  if (latest.get(container) !== turn) return;
  container.removeAttribute('aria-busy');
  if (failure?.mayPass) failed.set(container, load);
  if (failure?.name !== 'AbortError') redraw(container, view);
}

// Loads again what failed for a cause that may have passed.
export function retryFailed() {
  for (const [container, load] of [...failed]) {
    if (container.isConnected) fillWith(container, load);
    else failed.delete(container);
  }
}

const shown = new WeakMap();

// Leaves a view alone while its data is the same, which keeps the selection.
export function show(container, data, render) {
  const json = JSON.stringify(data);
  if (shown.get(container) !== json) redraw(container, render(data));
  shown.set(container, json);
}

export function offer(select, values) {
  const chosen = select.value;
  if (shown.get(select) === JSON.stringify(values)) return;
  shown.set(select, JSON.stringify(values));
  select.replaceChildren(...values.map(value => new Option(value, value, false, value === chosen)));
}
