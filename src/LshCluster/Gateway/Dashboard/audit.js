// The recall that each collection's real queries got, since this page was opened.
import { chart } from './chart.js';
import { element, number } from './dom.js';

const spanSeconds = 600;
const histories = new Map();

export function showAudits(collections) {
  const now = performance.now() / 1000;
  const audited = collections.filter(({ audit }) => audit);
  const earlier = new Map(histories);
  histories.clear();
  for (const { name, audit } of audited) {
    histories.set(name, [...(earlier.get(name) ?? []).filter(({ time }) => now - time <= spanSeconds), { time: now, ...audit }]);
  }

  document.querySelector('#audit').hidden = !audited.length;
  document.querySelector('#audits').replaceChildren(...audited.map(({ name, audit }) =>
    element('div', {}, draw(name, audit, now), audit.note ? element('p', { class: 'quiet' }, audit.note) : [])));
}

function draw(name, audit, now) {
  const history = histories.get(name);
  const line = field => ({ name: `${field} ${audit[field].toFixed(3)}`, points: history.map(at => [at.time - now, at[field]]) });
  const lowest = Math.min(0.9, ...history.flatMap(({ asked, reached }) => [asked, reached]));
  return chart(`${name}: the last ${number(audit.queries)} checked`, [line('reached'), line('asked')],
    { from: -spanSeconds, to: 0, label: seconds => seconds ? 'ten minutes ago' : 'now' },
    { from: Math.floor(lowest * 10) / 10, to: 1, label: recall => recall.toFixed(2) });
}
