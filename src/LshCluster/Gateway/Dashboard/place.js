// The address holds all that a page shows, so Back, a reload and a shared link lead to the same view.

export const place = () => Object.fromEntries(new URLSearchParams(location.search));

let draw = async () => {};

const keepScroll = () => history.replaceState({ top: scrollY }, '');

// Draws the page now and whenever its address changes. The browser would scroll before the views are there.
export async function follow(drawPage) {
  draw = drawPage;
  history.scrollRestoration = 'manual';
  addEventListener('popstate', restore);
  await restore();
  addEventListener('scrollend', keepScroll);
}

async function restore() {
  const top = history.state?.top;
  await draw();
  if (top !== undefined) scrollTo({ top });
}

export function addressOf(fields) {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined && value !== '');
  return `?${new URLSearchParams(given)}`;
}

// Changes some fields of the address; one that is undefined or empty goes.
export function go(changes) {
  const address = addressOf({ ...place(), ...changes });
  keepScroll();
  if (address !== addressOf(place())) history.pushState({ top: scrollY }, '', address);
  return draw();
}

// Puts right an address that named what is not there, with no step for Back.
export const correct = changes => history.replaceState(history.state, '', addressOf({ ...place(), ...changes }));

export const pageIn = text => /^[1-9]\d{0,8}$/.test(text) ? +text : 1;
