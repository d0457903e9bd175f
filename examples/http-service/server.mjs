// The service's routes. Each hands its work to the next worker.
/** @import { IncomingMessage } from 'node:http' */
/** @import { AddressInfo } from 'node:net' */
/** @import { Workers } from './workers.mjs' */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** @type {(request: IncomingMessage, workers: Workers) => Promise<[status: number, body: string]>} */
async function answer(request, workers) {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
  const body = await buffer(request);
  if (pathname === '/workers') return [200, JSON.stringify(workers.pids())];
  if (pathname === '/digest') return [200, await workers.next().call.digest(body)];
  if (pathname !== '/stretch') return [404, 'try /digest, /stretch or /workers'];
  return [200, await workers.next().call.stretch(body, Number(searchParams.get('rounds')))];
}

/**
 * @param {Workers} workers
 * @param {number} port 0 takes a free one
 */
export async function serve(workers, port) {
  const server = createServer(async (request, response) => {
    const [status, body] = await answer(request, workers).catch((error) => [500, error.message]);
    if (!server.listening) response.setHeader('connection', 'close');
    response.writeHead(status).end(`${body}\n`);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { server, url: `http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}` };
}
