// Reads the gateway once a second and hands each answer to its view.
import { showAudits } from './audit.js';
import { showCollections } from './collections.js';
import { watch } from './connection.js';
import { fetchJson, fetchText } from './gateway.js';
import { showNodes } from './nodes.js';
import { offerCollections } from './search.js';
import { showTraffic } from './traffic.js';

watch(async () => {
  const views = await Promise.allSettled([
    fetchJson('v1/cluster').then(showNodes),
    fetchText('metrics').then(showTraffic),
    fetchJson('v1/collections').then(({ collections }) => {
      showCollections(collections);
      showAudits(collections);
      document.querySelector('main').hidden = false;
      offerCollections(collections);
    }),
  ]);
  const failed = views.find(view => view.status === 'rejected');
  if (failed) throw failed.reason;
});
