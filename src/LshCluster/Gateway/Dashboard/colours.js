// Colours for the values of a field. A value keeps its colour while the tab is open, whatever else a sample holds.
import { number } from './dom.js';
import { written } from './point.js';

// Okabe and Ito's colours, which colour-blind readers can tell apart.
export const palette = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#c9b400'];
const grey = '#8a93a1';
const ramp = share => `hsl(${270 - 230 * share} 70% 48%)`;

// Many numbers get a ramp. Otherwise the commonest values get a colour each. Null stands for a missing value.
export function colouring(subject, values) {
  const item = `colours of ${JSON.stringify(subject)}`;
  const { ends, owners = [] } = JSON.parse(sessionStorage.getItem(item)) ?? {};
  const present = values.filter(value => value !== null);
  const names = [...Map.groupBy(present, written)].sort(([a, x], [b, y]) => y.length - x.length || a.localeCompare(b)).map(([name]) => name);
  const missing = present.length < values.length ? [['none', grey]] : [];
  if ((ends || names.length > palette.length) && present.every(value => typeof value === 'number')) {
    const low = Math.min(...present, ...ends ?? []), high = Math.max(...present, ...ends ?? []);
    sessionStorage.setItem(item, JSON.stringify({ ends: [low, high] }));
    return {
      colourOf: value => value === null ? grey : ramp((value - low) / (high - low)),
      key: [...[0, 0.25, 0.5, 0.75, 1].map(share => [number(low + share * (high - low)), ramp(share)]), ...missing],
    };
  }

  // A colour is taken from a value that is not in this sample only when none is left.
  for (const name of names.filter(name => !owners.includes(name))) {
    const free = owners.length < palette.length ? owners.length : owners.findIndex(owner => !names.includes(owner));
    if (free >= 0) owners[free] = name;
  }

  sessionStorage.setItem(item, JSON.stringify({ owners }));
  const colours = new Map(owners.map((name, i) => [name, palette[i]]).filter(([name]) => names.includes(name)));
  return {
    colourOf: value => (value !== null && colours.get(written(value))) || grey,
    key: [...colours, ...(names.length > colours.size ? [['others', grey]] : missing)],
  };
}
