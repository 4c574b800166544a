import { element, shape } from './dom.js';

const width = 280, height = 110, left = 48, right = 12, top = 8, bottom = 20;

// A line chart. A series is { name, points: [[x, y]] }, and a y of null is a gap. An axis is { from, to, label(value) }.
export function chart(title, series, x, y) {
  const along = (value, axis) => (value - axis.from) / (axis.to - axis.from || 1);
  const px = value => left + along(value, x) * (width - left - right);
  const py = value => height - bottom - along(value, y) * (height - top - bottom);
  const path = points => points.map(([a, b], i) => b === null ? '' : `${(points[i - 1]?.[1] ?? null) === null ? 'M' : 'L'}${px(a)} ${py(b)}h0`).join('');
  return element('figure', {},
    element('figcaption', {}, title),
    shape('svg', { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': title },
      [y.from, (y.from + y.to) / 2, y.to].map(value => [
        shape('line', { x1: left, x2: width - right, y1: py(value), y2: py(value) }),
        shape('text', { x: left - 5, y: py(value) + 3, 'text-anchor': 'end' }, y.label(value))]),
      shape('text', { x: left, y: height - 4 }, x.label(x.from)),
      shape('text', { x: width - right, y: height - 4, 'text-anchor': 'end' }, x.label(x.to)),
      series.map(({ points }, i) => shape('path', { class: `s${i}`, d: path(points) }))),
    element('p', { class: 'legend' }, series.map(({ name }, i) => element('span', { class: `series s${i}` }, name))));
}
