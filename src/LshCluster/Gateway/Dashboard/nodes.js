// The nodes, and the replicas that each holds.
import { badge, counted, element, show } from './dom.js';

// A node that has left keeps its place for a while, so that a restart can be followed.
const rememberedMs = 5 * 60_000;
const known = new Map();

export function showNodes({ nodes, shards }) {
  const now = Date.now();
  for (const [address, { node, seen }] of known) {
    if (now - seen > rememberedMs) known.delete(address);
    else node.status = 'gone';
  }

  for (const node of nodes) known.set(node.address, { node, seen: now });
  const all = [...known.values()]
    .map(({ node }) => ({ ...node, shards: shards.filter(shard => shard.node === node.address) }))
    .sort((a, b) => a.address.localeCompare(b.address, 'en', { numeric: true }));
  show(document.querySelector('#nodes'), all, () => all.map(card));
}

function card({ address, roles, status, shards }) {
  const points = shards.reduce((sum, shard) => sum + shard.points, 0);
  return element('article', { class: 'card', 'data-address': address, 'data-status': status },
    element('h3', {}, address, badge(status)),
    element('p', { class: 'quiet' }, roles.join(', '), roles.includes('index') && ` · ${counted(points, 'point')}`),
    [...new Set(shards.map(shard => shard.collection))].sort().map(name => holding(name, shards.filter(shard => shard.collection === name))));
}

function holding(collection, shards) {
  const tables = shards.reduce((sum, shard) => sum + shard.tables, 0);
  return element('div', { class: 'holding' },
    element('span', {}, collection, tables > 0 && element('span', { class: 'quiet' }, ` · ${counted(tables, 'table shard')}`)),
    element('ul', {}, shards.sort((a, b) => a.partition - b.partition).map(shard => element('li', {
      class: `badge ${shard.ready ? 'ready' : 'loading'}`,
      title: `Partition ${shard.partition}, replica ${shard.replica}: ${counted(shard.tables, 'table shard')}, ${counted(shard.points, 'point')}`,
    }, `P${shard.partition}`, !shard.ready && ' loading'))));
}
