// The points that pass the filter, a page at a time.
import { element, number, pager, table } from './dom.js';
import { correct, go, pageIn } from './place.js';
import { content, link } from './point.js';

const pageSize = 15, idsPerCall = 10_000;

export async function showPoints({ ask, filter, include, count }, at) {
  const page = Math.max(1, Math.min(pageIn(at.page), Math.ceil(count / pageSize)));
  if (page !== pageIn(at.page)) correct({ page });

  // The ids before the page are counted anew each time, so its numbers are right whatever was written meanwhile.
  let before = 0, after;
  while (before < (page - 1) * pageSize) {
    const passed = await ask('points/list', { filter, after, include: [], limit: Math.min(idsPerCall, (page - 1) * pageSize - before) });
    if (!passed.next) break;
    before += passed.points.length;
    after = passed.next;
  }

  const { points, next } = await ask('points/list', { filter, include, limit: pageSize, after });
  if (!points.length) return element('p', { class: 'quiet' }, 'There is no such point.');
  return [
    pager(`${number(before + 1)} to ${number(before + points.length)} of ${number(Math.max(count, before + points.length))}`,
      page > 1 && (() => go({ page: page - 1 })), next && (() => go({ page: page + 1 }))),
    table(['id', 'content'], points.map(point => [link(point.id), content(point)]))];
}
