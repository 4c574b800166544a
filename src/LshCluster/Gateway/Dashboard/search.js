// The search box, its hits, and the work that they took.
import { duration, element, figures, fillWith, number, offer, table } from './dom.js';
import { fetchJson } from './gateway.js';
import { addressOf, follow, go, place } from './place.js';
import { textOf } from './point.js';

const form = document.querySelector('#search');
const result = document.querySelector('#result');
const { collection, by, query, k } = form.elements;
const hints = { id: 'The id of a stored point', vector: '0.1, 0.2, 0.3', text: 'Any text', hex: '0fa3' };
let known = null;

collection.addEventListener('change', () => go({ collection: collection.value, by: undefined, query: undefined }));
by.addEventListener('change', offerForms);
form.addEventListener('submit', event => {
  event.preventDefault();
  go({ collection: collection.value, by: by.value, query: query.value, k: k.value });
});

export function offerCollections(collections) {
  const isFirst = known === null;
  known = new Map(collections.map(({ name, settings }) => [name, settings]));
  form.querySelector('fieldset').disabled = !collections.length;
  offer(collection, [...known.keys()]);
  offerForms();
  if (isFirst) follow(search);
}

function offerForms() {
  offer(by, { jaccard: ['id', 'text'], hamming: ['id', 'vector', 'hex'] }[known.get(collection.value)?.metric] ?? ['id', 'vector']);
  query.placeholder = hints[by.value];
}

function coordinates(text) {
  return text.split(/[\s,;[\]]+/).filter(Boolean).map(word => {
    if (!Number.isFinite(+word)) throw new Error(`'${word}' is not a number. Write a vector as ${hints.vector}.`);
    return +word;
  });
}

function search() {
  const at = place();
  if (known.has(at.collection)) collection.value = at.collection;
  offerForms();
  if (!at.query || !Object.hasOwn(hints, at.by)) return fillWith(result, () => []);
  by.value = at.by;
  query.value = at.query;
  k.value = at.k ?? k.value;
  const ofTexts = known.get(at.collection)?.metric === 'jaccard';
  const asked = { k: k.valueAsNumber, include: ofTexts ? ['metadata', 'vector'] : undefined };
  return fillWith(result, async () => {
    const body = { [at.by]: at.by === 'vector' ? coordinates(at.query) : at.query, ...asked };
    const { hits, stats } = await fetchJson(`v1/collections/${encodeURIComponent(at.collection)}/search`, body);
    return [work(stats), ofTexts ? texts(at.collection, hits) : points(hits, 'metadata', metadataOf)];
  });
}

function searchAround(id) {
  query.focus();
  go({ by: 'id', query: id });
}

const work = stats => figures([
  ['method', stats.method], ['tables', stats.tables || null], ['candidates met', stats.method === 'lsh' ? stats.candidates : null],
  ['kept, at most', stats.cutoff], ['verified', stats.verified], ['nodes', stats.nodes], ['time', duration(stats.micros / 1e6)]]);

const metadataOf = ({ metadata }) => element('code', {}, metadata && JSON.stringify(metadata));

// At the distance 1 a text has nothing in common with the query, and is a hit only to make up the number.
function texts(name, hits) {
  const near = hits.filter(hit => hit.distance < 1);
  if (hits.length && !near.length) {
    return element('p', { class: 'note' }, `No text shares a shingle (${known.get(name).shingle}) with the query. `
      + 'This search finds near-copies of a whole text, not keywords, so give a longer passage.');
  }

  return points(near, 'text', hit => [
    element('p', { class: 'text' }, textOf(hit)), metadataOf(hit),
    element('a', { href: `dashboard/explore.html${addressOf({ collection: name, point: hit.id })}` }, 'Open')]);
}

function points(hits, heading, describe) {
  if (!hits.length) return element('p', { class: 'quiet' }, 'No point was found.');
  return table(['id', 'distance', heading], hits.map(hit => [
    element('button', { class: 'link', title: 'Search around this point', click: () => searchAround(hit.id) }, hit.id),
    element('span', { title: hit.distance }, number(hit.distance)),
    describe(hit)]));
}
