// The page on which to try the API: Swagger UI on this gateway's own document, with the dashboard's key.
import { authorization, fetchJson } from './gateway.js';

const main = document.querySelector('main');
try {
  const spec = await fetchJson('openapi/v1.json');
  main.hidden = false;
  SwaggerUIBundle({
    domNode: main,
    spec: { ...spec, servers: [{ url: new URL('..', location).href }] },
    tryItOutEnabled: true,
    validatorUrl: null,
    requestInterceptor: request => Object.assign(request, { headers: { ...authorization(), ...request.headers } }),
  });
} catch (error) {
  document.querySelector('#connection').textContent = error.message;
}
