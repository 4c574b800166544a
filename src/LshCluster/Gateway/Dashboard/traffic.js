// Throughput and latency, from the change in the histogram of /metrics between two readings.
import { chart } from './chart.js';
import { duration, number } from './dom.js';

const spanSeconds = 60;
let samples = [];
let last = null;

export function showTraffic(metrics) {
  const reading = { time: performance.now() / 1000, buckets: bucketsOf(metrics) };
  if (last) samples = [...samples.filter(({ time }) => reading.time - time <= spanSeconds), between(last, reading)];
  last = reading;

  const line = field => samples.map(sample => [sample.time - reading.time, sample[field]]);
  const top = (field, least) => roundUp(Math.max(least, ...samples.map(sample => sample[field])));
  const time = { from: -spanSeconds, to: 0, label: seconds => seconds ? 'a minute ago' : 'now' };
  const now = samples.at(-1) ?? { rate: 0 };
  const named = (name, field) => ({ name: now[field] ? `${name} ${duration(now[field])}` : name, points: line(field) });
  document.querySelector('#traffic').replaceChildren(
    chart('Throughput', [{ name: `${number(Math.round(now.rate))} a second`, points: line('rate') }], time, { from: 0, to: top('rate', 10), label: number }),
    chart('Latency', [named('median', 'median'), named('p99', 'slow')], time, { from: 0, to: top('slow', 2e-4), label: duration }));
}

function roundUp(value) {
  const unit = 10 ** Math.floor(Math.log10(value));
  return Math.ceil(value / unit) * unit;
}

// The queries so far at or under each bound, over all labels.
function bucketsOf(metrics) {
  const buckets = new Map();
  for (const [, text, count] of metrics.matchAll(/^lsh_query_duration_seconds_bucket\{.*?\ble="([^"]+)".*?\} (\S+)/gm)) {
    const bound = text === '+Inf' ? Infinity : +text;
    buckets.set(bound, (buckets.get(bound) ?? 0) + +count);
  }

  return buckets;
}

function between(before, after) {
  const counts = [...after.buckets].map(([bound, count]) => [bound, count - (before.buckets.get(bound) ?? 0)]);

  // The counts start again when the gateway does.
  const total = Math.max(0, counts.at(-1)?.[1] ?? 0);
  const at = share => total ? quantile(counts, share * total) : null;
  return { time: after.time, rate: total / (after.time - before.time), median: at(0.5), slow: at(0.99) };
}

function quantile(counts, rank) {
  const i = counts.findIndex(([, count]) => count >= rank);
  const [low, below] = counts[i - 1] ?? [0, 0], [high, upTo] = counts[i];
  return high === Infinity ? low : low + (high - low) * (rank - below) / (upTo - below);
}
