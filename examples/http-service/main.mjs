// An HTTP service that hands CPU work to two child processes, through birpc over a Channel.
//   node examples/http-service/main.mjs [PORT]
//   curl --data-binary @big-file URL/digest
//   curl --data secret 'URL/stretch?rounds=1000000'
//   curl URL/workers
// SIGTERM or SIGINT lets the requests that are under way finish, and then stops it.
/** @import { IncomingMessage } from 'node:http' */
/** @import { AddressInfo } from 'node:net' */
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { startWorkers } from './workers.mjs';

const workers = startWorkers(2);

/** @type {(request: IncomingMessage) => Promise<[status: number, body: string]>} */
async function answer(request) {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
  const body = await buffer(request);
  if (pathname === '/workers') return [200, JSON.stringify(workers.pids())];
  if (pathname === '/digest') return [200, await workers.next().call.digest(body)];
  if (pathname !== '/stretch') return [404, 'try /digest, /stretch or /workers'];
  return [200, await workers.next().call.stretch(body, Number(searchParams.get('rounds')))];
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).catch((error) => [500, error.message]);
  if (!server.listening) response.setHeader('connection', 'close');
  response.writeHead(status).end(`${body}\n`);
});

server.listen(Number(process.argv[2] ?? 0), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}`);
});

for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => server.close(workers.stop));
