// Shows what the address names: a collection and a filter, which are the scope of every view, one view, and a point.
import { watch } from './connection.js';
import { counted, element, fillWith, number, offer } from './dom.js';
import { showDuplicates } from './duplicates.js';
import { ensureJson, noteOnFields } from './filter.js';
import { fetchJson } from './gateway.js';
import { showNeighbours } from './neighbours.js';
import { showPicture } from './picture.js';
import { correct, follow, go, place } from './place.js';
import { showPoints } from './points.js';

const views = { points: showPoints, picture: showPicture, duplicates: showDuplicates };
const form = document.querySelector('#scope');
const { collection, filter } = form.elements;
const tabs = [...document.querySelectorAll('nav button')];
const withinScope = { page: undefined, groups: undefined };
const withinCollection = { ...withinScope, filter: undefined, point: undefined, colour: undefined, threshold: undefined };
let names = [];
let listed = null;
let session = null;

// A session is one collection under one filter. Its calls end with it, so a slow answer never shows under another.
function begin(name, text) {
  session?.ending.abort();
  if (session && session.name !== name) for (const id of [...Object.keys(views), 'neighbours']) document.getElementById(id).replaceChildren();
  const ending = new AbortController();
  const path = `v1/collections/${encodeURIComponent(name)}`;
  const ask = (route, body) => fetchJson(`${path}/${route}`, body, ending.signal);
  session = { name, path, ask, ending, signal: ending.signal, filter: text, kept: {} };
  filter.value = text ?? '';
}

async function draw() {
  if (!place().collection && names.length) correct({ collection: names[0] });
  const at = place();
  const view = Object.hasOwn(views, at.view) ? at.view : 'points';
  offer(collection, [...new Set([...names, at.collection].filter(Boolean))]);
  collection.value = at.collection ?? '';
  for (const tab of tabs) {
    tab.setAttribute('aria-current', tab.dataset.view === view);
    document.getElementById(tab.dataset.view).hidden = tab.dataset.view !== view;
  }

  if (!at.collection) return fillWith(document.querySelector('#count'), () => 'There is no collection yet.');
  if (session?.name !== at.collection || session.filter !== at.filter) begin(at.collection, at.filter);
  const scoping = describe(session);
  const neighbours = document.querySelector('#neighbours');

  // Why there is no scope is said once, beside the count.
  const inScope = (container, show) => fillWith(container, () => scoping.then(scope => show(scope, place()), () => []));
  await Promise.all([
    fillWith(document.querySelector('#count'), () => scoping.then(summary, failed)),
    inScope(document.getElementById(view), views[view]),
    inScope(neighbours, showNeighbours)]);
}

// The views have given up as well, so the next reading draws them all again.
function failed(error) {
  if (error.mayPass) listed = null;
  throw Object.assign(error, { mayPass: false });
}

async function describe(own) {
  const { settings, points } = await fetchJson(own.path, undefined, own.signal);
  if (own.filter) await ensureJson(own.filter, own.ask);
  const { count } = await own.ask('points/count', { filter: own.filter });

  // The stored value is worth fetching only where it can be read.
  const include = settings.dim > 8 && settings.metric !== 'hamming' ? ['metadata'] : ['metadata', 'vector'];
  return { ...own, settings, points, count, include };
}

async function summary({ ask, filter: text, settings, points, count }) {
  const passing = text ? `${number(count)} of ${counted(points, 'point')}` : counted(count, 'point');
  const note = text && points > 0 && await noteOnFields(text, ask);
  return [
    element('p', { class: 'quiet' }, `${passing} · ${settings.metric}`, settings.dim && ` · dimension ${settings.dim}`),
    note ? element('p', { class: 'note' }, note) : []];
}

for (const tab of tabs) tab.addEventListener('click', () => go({ view: tab.dataset.view }));
collection.addEventListener('change', () => go({ ...withinCollection, collection: collection.value }));
form.addEventListener('submit', event => {
  event.preventDefault();
  session?.ending.abort();
  session = null;
  go({ ...withinScope, filter: filter.value.trim() });
});

let start = () => {
  start = draw;
  return follow(draw);
};

watch(async () => {
  const { collections } = await fetchJson('v1/collections');
  names = collections.map(({ name }) => name);
  document.querySelector('main').hidden = false;

  // An alias may stand for any of them.
  const watched = collections.filter(({ name }) => name === place().collection || !names.includes(place().collection));
  const now = JSON.stringify([names, watched.map(({ points }) => points)]);
  if (now !== listed && !document.querySelector('#count[aria-busy]')) {
    listed = now;
    start();
  }
});
