// Gives points of any kind a place in the plane.

const featureCount = 512;
const iterations = 60;

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

function unit(vector) {
  const length = Math.sqrt(dot(vector, vector)) || 1;
  return vector.map(value => value / length);
}

// FNV-1a, with a last mix, so that texts that differ only at their end lie far apart.
export function hash(text) {
  let state = 0x811c9dc5;
  for (const letter of text) state = Math.imul(state ^ letter.codePointAt(0), 0x01000193);
  return Math.imul(state ^ (state >>> 16), 0x85ebca6b) >>> 8;
}

function featuresOf({ tokens, text }, shingle) {
  if (tokens) return tokens;
  const start = text.slice(0, 20_000).toLowerCase();
  return shingle.startsWith('char') ? Array.from(start, (_, i) => start.slice(i, i + 3)) : start.match(/[\p{L}\p{N}]+/gu) ?? [];
}

function vectorOf(point, { metric, shingle }) {
  if (point.vector) return metric === 'cosine' || metric === 'angular' ? unit(point.vector) : point.vector;
  if (point.hex) return [...point.hex].flatMap(digit => [3, 2, 1, 0].map(bit => (parseInt(digit, 16) >> bit) & 1));
  const counts = new Array(featureCount).fill(0);
  for (const feature of new Set(featuresOf(point, shingle))) counts[hash(feature) % featureCount]++;
  return unit(counts);
}

// By power iteration. Returns each row's coordinate on the axis, and takes that part out of the rows.
function takePrincipalAxis(rows) {
  let axis = unit(rows[0].map((_, i) => Math.sin(i + 1)));
  for (let round = 0; round < iterations; round++) {
    const next = axis.map(() => 0);
    for (const row of rows) addTo(next, row, dot(row, axis));
    axis = unit(next);
  }

  return rows.map(row => {
    const along = dot(row, axis);
    addTo(row, axis, -along);
    return along;
  });
}

function addTo(sum, vector, factor) {
  for (let i = 0; i < sum.length; i++) sum[i] += factor * vector[i];
}

// The points' [x, y], and words for what those are.
export function project(points, settings) {
  if (settings.dim <= 2 && points[0].vector) {
    return { places: points.map(({ vector: [x, y = 0] }) => [x, y]), method: 'at their own coordinates' };
  }

  const vectors = points.map(point => vectorOf(point, settings));
  const mean = vectors[0].map(() => 0);
  for (const vector of vectors) addTo(mean, vector, 1 / vectors.length);
  const rows = vectors.map(vector => vector.map((value, i) => value - mean[i]));
  const variance = rows.reduce((sum, row) => sum + dot(row, row), 0);
  const xs = takePrincipalAxis(rows), ys = takePrincipalAxis(rows);
  const kept = variance ? Math.round(100 * (dot(xs, xs) + dot(ys, ys)) / variance) : 100;
  const subject = settings.metric === 'jaccard' ? ' of their vocabulary' : '';
  return {
    places: xs.map((x, i) => [x, ys[i]]),
    method: `on the two principal axes${subject}, which keep ${kept} % of the variance`,
  };
}
