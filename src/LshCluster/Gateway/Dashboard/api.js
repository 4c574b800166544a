// The page on which to try the API: Swagger UI on this gateway's own document, with the dashboard's key.
import { watch } from './connection.js';
import { authorization, fetchJson } from './gateway.js';

const main = document.querySelector('main');
const last = 'Cleaning up';

function open(spec) {
  // The examples run from top to bottom, so the one that drops their collection comes last.
  spec.paths['/v1/collections/{name}'].delete.tags = [last];
  main.hidden = false;
  SwaggerUIBundle({
    domNode: main,
    spec: { ...spec, tags: [...spec.tags, { name: last }], servers: [{ url: new URL('..', location).href }] },
    tryItOutEnabled: true,
    validatorUrl: null,
    requestInterceptor: request => Object.assign(request, { headers: { ...authorization(), ...request.headers } }),
  });
}

watch(async () => main.hidden ? open(await fetchJson('openapi/v1.json')) : fetchJson('v1/aliases'));
