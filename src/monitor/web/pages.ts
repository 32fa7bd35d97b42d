import type { FastifyInstance } from 'fastify';
import { readFile } from 'node:fs/promises';
import { entryPath } from '../../config/package.js';

// Every address is relative and the route is in the fragment, so the page works under any prefix without being told.
const page = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <title>Firesteel</title>
    <link rel="icon" href="static/icon.svg" />
    <link rel="stylesheet" href="static/ui.css" />
    <script type="module" src="static/ui.js"></script>
  </head>
  <body>
    <noscript>This page needs JavaScript. The same facts are under api/v1/applications.</noscript>
  </body>
</html>
`;

const icon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">
  <path fill="#ea580c" d="M13 1l1.6 7.4L22 6l-5 6 5.5 4.5-7.3-.9L11 23l-1.5-7.4L2 18l5-6-5.5-4.5 7.3.9z" />
</svg>
`;

export function servePages(site: FastifyInstance): void {
  const script = entryPath('ui');
  site.get('/', (_, reply) => reply.type('text/html; charset=utf-8').send(page));
  site.get('/static/icon.svg', (_, reply) => reply.type('image/svg+xml').send(icon));
  site.get('/static/ui.js', async (_, reply) => reply.type('text/javascript').send(await readFile(script)));
  site.get('/static/ui.css', async (_, reply) =>
    reply.type('text/css').send(await readFile(script.replace(/js$/, 'css'))),
  );
}
