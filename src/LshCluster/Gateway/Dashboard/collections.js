// Each collection with its status, plan and recall curve.
import { chart } from './chart.js';
import { badge, element, figures, number, rough, show } from './dom.js';

export function showCollections(collections) {
  show(document.querySelector('#collections'), collections, () => collections.length ? collections.map(card) : firstSteps());
}

function firstSteps() {
  return element('div', { class: 'card' },
    element('p', {}, 'There is no collection yet. Import a file of vectors or texts:'),
    element('pre', {}, `lsh import NAME FILE --url ${new URL('.', location).href.slice(0, -1)}`),
    element('p', {}, 'Or ', element('a', { href: 'dashboard/api.html' }, 'create one through the API'), '.'));
}

function card({ name, settings, points, status, plan, curve }) {
  return element('article', { class: 'card' },
    element('h3', {}, element('a', { href: `dashboard/explore.html?${new URLSearchParams({ collection: name })}` }, name), badge(status)),
    element('div', { class: 'pair' },
      figures([
        ['points', points], ['metric', settings.metric], ['dimension', settings.dim], ['index', settings.index],
        ['recall target', settings.recall], ['partitions', settings.partitions], ['replicas', settings.replicas],
        ...planFigures(plan ?? {})]),
      curve?.length ? recallChart(curve) : element('p', { class: 'quiet' }, plan ? 'No recall curve is measured yet.' : 'No hash tables, so searches are exact.')));
}

function planFigures(plan) {
  return [
    ['family', plan.family], ['tables', plan.tables], ['hashes', plan.hashes], ['width', plan.width], ['copies', plan.copies],
    ['radii', plan.radii?.map(number).join(', ')], ['p1', plan.p1], ['p2', plan.p2], ['ρ', plan.rho], ['cutoff', plan.cutoff],
    ['success', plan.successProbability], ['index size', plan.bytes && `${rough(plan.bytes / 1e6)} MB`]];
}

function recallChart(curve) {
  const series = [...new Set(curve.map(point => point.k))].map(k => ({
    name: `k = ${k}`,
    points: curve.filter(point => point.k === k).map(({ probes, recall }) => [Math.log2(probes), recall]),
  }));
  const points = series.flatMap(line => line.points);
  const xs = points.map(([x]) => x), lowest = Math.min(0.8, ...points.map(([, y]) => y));
  return chart('Recall by buckets probed', series,
    { from: Math.min(...xs), to: Math.max(...xs), label: x => number(Math.round(2 ** x)) },
    { from: Math.floor(lowest * 5) / 5, to: 1, label: y => y.toFixed(1) });
}
