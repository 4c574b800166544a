// Asks the gateway once a second, says when it does not answer, and loads again what failed meanwhile.
import { element, retryFailed, show } from './dom.js';

const intervalMs = 1000, lateMs = 2500;
const pause = ms => new Promise(resolve => setTimeout(resolve, ms));

function report(failure) {
  document.querySelector('main').classList.toggle('stale', failure !== null);
  show(document.querySelector('#connection'), failure, () => failure ? element('span', { class: 'error' }, `${failure} Trying again…`) : 'Live');
}

// A late answer is still waited for, since a busy gateway may never give an early one.
export async function watch(refresh) {
  for (;; await pause(intervalMs)) {
    if (document.hidden) continue;
    const late = setInterval(() => document.querySelector('#key') || report('The gateway does not answer.'), lateMs);
    const failure = await refresh().then(() => null, error => error.message);
    clearInterval(late);
    report(failure);
    if (!failure) retryFailed();
  }
}
