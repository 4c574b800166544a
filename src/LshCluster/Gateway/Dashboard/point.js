// One point as the views show it: its id as a link, its value where that can be read, and its metadata.
import { element, figures } from './dom.js';
import { go } from './place.js';

const mostCharacters = 20_000;

export const clipped = (text, most) => text.length > most ? `${text.slice(0, most)}…` : text;

export const written = value => typeof value === 'string' ? value : JSON.stringify(value);

const isObject = value => value !== null && Object.getPrototypeOf(value) === Object.prototype;

// Each value of the metadata under its dotted path, as a filter names it.
export function fieldsOf(metadata, prefix = '') {
  return Object.entries(metadata ?? {}).flatMap(([name, value]) =>
    isObject(value) ? fieldsOf(value, `${prefix}${name}.`) : [[prefix + name, value]]);
}

export const textOf = ({ text, tokens, hex, vector }) =>
  clipped(text ?? tokens?.join(' ') ?? hex ?? vector?.join(', ') ?? '', mostCharacters);

// On a narrow screen the neighbours lie below the view.
export async function choose(id) {
  await go({ point: id });
  const neighbours = document.querySelector('#neighbours');
  neighbours.scrollTop = 0;
  if (neighbours.getBoundingClientRect().top > innerHeight / 2) neighbours.parentElement.scrollIntoView({ block: 'nearest' });
}

export const link = id => element('button', { class: 'link', title: 'Show its neighbours', click: () => choose(id) }, id);

// What is dear to make is kept until the filter is applied again, and says so once it is out of date.
export const noteIfChanged = (scope, points) => points === scope.points ? []
  : element('p', { class: 'note' }, 'The collection has changed since. Press Apply to see it as it is now.');

export function content(point, text = textOf(point)) {
  const fields = figures(fieldsOf(point.metadata).map(([name, value]) => [name, written(value)]));
  fields.className = 'fields';
  return [element('p', { class: 'text' }, text), fields];
}
