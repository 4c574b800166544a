// Runs a search for near-duplicates, and lays the members of each group side by side.
import { counted, element, fillWith, number, pager } from './dom.js';
import { fetchLines } from './gateway.js';
import { go, pageIn } from './place.js';
import { content, link, noteIfChanged, textOf } from './point.js';

const groupsPerPage = 5, membersPerPage = 6;
const word = /([\p{L}\p{M}\p{N}]+)/u;

// The search may take long, so the form is returned at once, and the groups follow into a place of their own.
export function showDuplicates(scope, at) {
  const view = scope.kept.duplicates ??= create(scope);
  if (view.threshold !== at.threshold) {
    view.running?.abort();
    Object.assign(view, { threshold: at.threshold, groups: null });
    view.input.value = at.threshold ?? view.input.defaultValue;
  }

  fillWith(view.result, async () => {
    if (at.threshold === undefined) return [];
    const groups = await (view.groups ??= search(scope, view));
    return [noteIfChanged(scope, view.points), await page(scope, groups, pageIn(at.groups))];
  });
  return [view.form, view.result];
}

function create(scope) {
  const threshold = ['jaccard', 'cosine'].includes(scope.settings.metric)
    ? { name: 'similarity', value: scope.settings.metric === 'cosine' ? 0.98 : 0.8, max: 1 }
    : { name: 'within', value: 0 };
  const input = element('input', { ...threshold, type: 'number', step: 'any', required: true });
  const form = element('form', { submit }, element('fieldset', {},
    element('label', { class: 'grows' }, input.name === 'within' ? 'Distance, at most' : 'Similarity, at least', input),
    element('button', {}, 'Find duplicates')));
  const view = { input, form, result: element('div', { id: 'groups', 'aria-live': 'polite' }) };
  return view;

  function submit(event) {
    event.preventDefault();
    view.threshold = null;
    go({ threshold: input.value, groups: undefined });
  }
}

async function search(scope, view) {
  const running = view.running = new AbortController();
  const bar = element('progress', { 'aria-label': 'Searching' });
  view.points = scope.points;
  view.result.replaceChildren(bar, element('button', { click: () => go({ threshold: undefined }) }, 'Stop'));
  const body = { [view.input.name]: +view.threshold, filter: scope.filter, progress: true };
  const groups = [];
  try {
    for await (const { ids, progress, detail } of fetchLines(`${scope.path}/duplicates`, body, AbortSignal.any([running.signal, scope.signal]))) {
      if (detail) throw new Error(detail);
      if (ids) groups.push(ids);
      else if (progress !== undefined) bar.value = progress;
    }
  } catch (error) {
    if (view.running === running) view.groups = null;
    throw error;
  }

  return groups.sort((a, b) => b.length - a.length);
}

async function page(scope, groups, wanted) {
  if (!groups.length) return element('p', { class: 'quiet' }, 'No two points are that near.');
  const current = Math.min(wanted, Math.ceil(groups.length / groupsPerPage));
  const first = (current - 1) * groupsPerPage, shown = groups.slice(first, first + groupsPerPage);
  const points = groups.reduce((sum, ids) => sum + ids.length, 0);
  return [
    pager(`${number(first + 1)} to ${number(first + shown.length)} of ${counted(groups.length, 'group')}, with ${counted(points, 'point')}`,
      first && (() => go({ groups: current - 1 })), first + shown.length < groups.length && (() => go({ groups: current + 1 }))),
    await Promise.all(shown.map(ids => group(scope, ids)))];
}

// Each group remembers its page, and its element, so that a click on a member leaves the keyboard where it is.
const opened = new WeakMap();

async function group(scope, ids) {
  if (!opened.has(ids)) opened.set(ids, { article: element('article', { class: 'group' }), first: 0 });
  const own = opened.get(ids);
  const turn = first => fillWith(own.article, async () => {
    own.first = first;
    const end = Math.min(ids.length, first + membersPerPage);
    const { points } = await scope.ask('points/get', { ids: ids.slice(first, end), include: scope.include });
    return [
      element('h3', {}, counted(ids.length, 'point')),
      ids.length > membersPerPage
        ? pager(`${number(first + 1)} to ${number(end)}`, first && (() => turn(first - membersPerPage)), end < ids.length && (() => turn(end)))
        : [],
      members(scope, points)];
  });
  await turn(own.first);
  return own.article;
}

// In texts, the words that some member lacks are marked. Case does not count, as it does not in a shingle.
function members(scope, points) {
  const pieces = points.map(point => textOf(point).split(word));
  const vocabularies = pieces.map(own => new Set(own.map(piece => piece.toLowerCase())));
  const marked = (piece, i) => i % 2 && scope.settings.metric === 'jaccard' && !vocabularies.every(words => words.has(piece.toLowerCase()))
    ? element('mark', {}, piece) : piece;
  return element('div', { class: 'members' }, points.map((point, i) =>
    element('div', {}, link(point.id), content(point, pieces[i].map(marked)))));
}
