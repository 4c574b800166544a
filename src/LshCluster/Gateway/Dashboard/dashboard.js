// Reads the gateway once a second and hands each answer to its view.
import { showCollections } from './collections.js';
import { element, show } from './dom.js';
import { fetchJson, fetchText } from './gateway.js';
import { showNodes } from './nodes.js';
import { offerCollections } from './search.js';
import { showTraffic } from './traffic.js';

const intervalMs = 1000;
const main = document.querySelector('main');

async function refresh() {
  const views = await Promise.allSettled([
    fetchJson('v1/cluster').then(showNodes),
    fetchText('metrics').then(showTraffic),
    fetchJson('v1/collections').then(({ collections }) => {
      showCollections(collections);
      offerCollections(collections);
      main.hidden = false;
    }),
  ]);
  const failure = views.find(view => view.status === 'rejected')?.reason.message ?? null;
  main.classList.toggle('stale', failure !== null);
  show(document.querySelector('#connection'), failure, () => failure ? element('span', { class: 'error' }, `${failure} Trying again…`) : 'Live');
}

for (;;) {
  if (!document.hidden) await refresh();
  await new Promise(resolve => setTimeout(resolve, intervalMs));
}
