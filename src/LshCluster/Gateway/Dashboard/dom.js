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

export const number = value => value.toLocaleString('en', Number.isInteger(value) ? {} : { maximumSignificantDigits: 4 });

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

export const duration = seconds => seconds < 1e-3 ? `${Math.round(seconds * 1e6)} µs` : seconds < 1 ? `${+(seconds * 1e3).toPrecision(2)} ms` : `${+seconds.toPrecision(2)} s`;

const shown = new WeakMap();

// Leaves a view alone while its data is the same, which keeps the focus and the selection.
export function show(container, data, render) {
  const json = JSON.stringify(data);
  if (shown.get(container) !== json) container.replaceChildren(...[render(data)].flat());
  shown.set(container, json);
}
