// A random sample of the points in the plane, coloured by a field of their metadata.
import { colouring, palette } from './colours.js';
import { counted, element, number, shape } from './dom.js';
import { go } from './place.js';
import { choose, clipped, fieldsOf, noteIfChanged, written } from './point.js';
import { hash, project } from './projection.js';

const width = 720, height = 440, margin = 14;
const mostPoints = 1000, mostCoordinates = 400_000, pointsPerCall = 100;
const mostIds = 200_000, idsPerCall = 10_000;

export async function showPicture(scope, at) {
  const { kept } = scope;
  kept.picture ??= draw(scope).catch(error => {
    kept.picture = null;
    throw error;
  });
  const { points, render } = await kept.picture;
  if (render) return [noteIfChanged(scope, points), render(at)];
  kept.picture = null;
  return element('p', { class: 'quiet' }, 'There is no such point.');
}

async function draw(scope) {
  const { points, met } = await sample(scope);
  if (!points.length) return {};
  const { places, method } = project(points, scope.settings);
  const origin = met >= mostIds && met < scope.count ? ` drawn from the first ${number(met)} by id`
    : points.length < met ? ` drawn at random from ${number(met)}` : '';
  return { points: scope.points, render: picture(scope, points, places, `${counted(points.length, 'point')}${origin}, ${method}.`) };
}

// Ids often follow a topic or a date, so the first page would be no fair sample. Those with the least hashes are one,
// and the same one for everybody who opens the address.
async function sample({ ask, filter, settings }) {
  const size = Math.min(mostPoints, Math.ceil(mostCoordinates / (settings.dim ?? 1000)));
  let least = [], met = 0, after;
  do {
    const page = await ask('points/list', { filter, after, limit: idsPerCall, include: [] });
    least = [...least, ...page.points.map(({ id }) => [hash(id), id])].sort(([a], [b]) => a - b).slice(0, size);
    met += page.points.length;
    after = page.next;
  } while (after && met < mostIds);

  const ids = least.map(([, id]) => id);
  const points = [];
  while (ids.length) {
    points.push(...(await ask('points/get', { ids: ids.splice(0, pointsPerCall), include: ['metadata', 'vector'] })).points);
  }

  return { points, met };
}

function picture(scope, points, places, caption) {
  const metadata = points.map(point => new Map(fieldsOf(point.metadata)));
  const names = [...new Set(metadata.flatMap(fields => [...fields.keys()]))].sort();
  const valuesOf = name => metadata.map(fields => fields.get(name) ?? null);
  const telling = names.find(name => {
    const kinds = new Set(valuesOf(name).map(written)).size;
    return kinds > 1 && kinds <= palette.length;
  });

  const dots = fitted(places).map(([cx, cy], i) => shape('circle',
    { cx, cy, r: points.length > 300 ? 3.5 : 5, click: () => choose(points[i].id) }, shape('title', {}, points[i].id)));
  const legend = element('p', { class: 'legend' });
  const field = element('select', { name: 'colour', change: () => go({ colour: field.value }) },
    names.map(name => new Option(clipped(name, 80), name)));
  const nodes = [
    names.length ? element('label', {}, 'Colour by', field) : [],
    element('figure', {},
      shape('svg', { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': caption }, dots),
      legend,
      element('figcaption', { class: 'quiet' }, caption))];

  return at => {
    field.value = names.includes(at.colour) ? at.colour : telling ?? names[0];
    const { colourOf, key } = colouring([scope.name, field.value], valuesOf(field.value));
    valuesOf(field.value).forEach((value, i) => dots[i].setAttribute('fill', colourOf(value)));
    dots.forEach((dot, i) => dot.classList.toggle('chosen', points[i].id === at.point));
    legend.replaceChildren(...(names.length ? key : []).map(([name, fill]) => element('span', {},
      shape('svg', { width: 10, height: 10 }, shape('rect', { width: 10, height: 10, rx: 5, fill })), clipped(name, 40))));
    return nodes;
  };
}

// Both axes get one scale, so that distances keep their proportions.
function fitted(places) {
  const [[left, right], [low, high]] = [0, 1].map(axis => [Math.min, Math.max].map(end => end(...places.map(place => place[axis]))));
  const unitsPerPixel = Math.max((right - left) / (width - 2 * margin), (high - low) / (height - 2 * margin)) || 1;
  return places.map(([x, y]) => [
    width / 2 + (x - (left + right) / 2) / unitsPerPixel, height / 2 - (y - (low + high) / 2) / unitsPerPixel]);
}
