// The chosen point, and the points nearest to it among those that pass the filter.
import { element, number, table } from './dom.js';
import { content, link } from './point.js';

export async function showNeighbours({ ask, filter, include }, { point: id }) {
  if (id === undefined) return element('p', { class: 'quiet' }, 'Click a point.');
  const [{ points }, { hits }] = await Promise.all([
    ask('points/get', { ids: [id], include }), ask('search', { id, filter, include })]);
  const rows = hits.map(hit => [link(hit.id), number(hit.distance), content(hit)]);
  return [
    element('div', {}, element('h3', {}, id), points.map(point => content(point))),
    hits.length ? table(['id', 'distance', 'content'], rows) : element('p', { class: 'quiet' }, 'No other point.')];
}
