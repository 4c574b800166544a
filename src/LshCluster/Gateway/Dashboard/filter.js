// Checks a filter as it was typed, and says what would work where it does not.
import { clipped, fieldsOf } from './point.js';

const sampledPoints = 200, mostNamed = 20;

async function sampledFields(ask) {
  const { points } = await ask('points/list', { limit: sampledPoints });
  return new Map(points.flatMap(point => fieldsOf(point.metadata)));
}

function listed(fields) {
  const names = [...fields.keys()].sort().slice(0, mostNamed).map(name => clipped(name, 60));
  return names.length ? `The fields include ${names.join(', ')}.` : 'The first points have no metadata.';
}

// Such as colour=red or year >= 2020, as the filter that was meant. Failing that, one that passes some point.
function example(text, fields) {
  const [, name, sign, word] = /^\{?\s*["']?([\p{L}\p{N}_.$-]+)["']?\s*(==?|:|!=|[<>]=?)\s*["']?([^"'{}=]+?)["']?\s*\}?$/u.exec(text) ?? [];
  if (!name) return Object.fromEntries([[...fields].find(([, value]) => typeof value !== 'object' && `${value}`.length < 40) ?? ['colour', 'red']]);
  const value = /^(-?(0|[1-9]\d{0,14})(\.\d+)?|true|false)$/.test(word) && typeof fields.get(name) !== 'string' ? JSON.parse(word) : word;
  const operator = { '!=': '$ne', '<': '$lt', '<=': '$lte', '>': '$gt', '>=': '$gte' }[sign];
  return { [name]: operator ? { [operator]: value } : value };
}

const namesIn = filter => Object.entries(filter ?? {}).flatMap(([name, operand]) =>
  ['$and', '$or', '$not'].includes(name) ? [operand].flat().flatMap(namesIn) : name.startsWith('$') ? [] : [name]);

export async function ensureJson(text, ask) {
  try {
    JSON.parse(text);
  } catch {
    const fields = await sampledFields(ask);
    throw new Error(`The filter is not JSON. Write it like ${JSON.stringify(example(text, fields))}. ${listed(fields)}`);
  }
}

// Names a field of the filter that no point has, if there is one.
export async function noteOnFields(text, ask) {
  const fields = await sampledFields(ask);
  for (const name of [...new Set(namesIn(JSON.parse(text)))].filter(name => !fields.has(name)).slice(0, mostNamed)) {
    const { count } = await ask('points/count', { filter: JSON.stringify({ [name]: { $exists: true } }) });
    if (!count) return `No point has the field '${name}'. ${listed(fields)}`;
  }
}
