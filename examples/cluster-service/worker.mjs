// A worker of the service. Each request is a change, which it logs and tells every worker of.
import cluster from 'node:cluster';
import { createServer } from 'node:http';
import { logger, refusedLines } from './logger.mjs';
import { stopping } from './service.mjs';
import { publish, subscribe } from './topic.mjs';

// Before it serves, so that no change falls between what it has cached and what it hears.
subscribe(
  ({ key }) => logger.info({ key }, 'heard'),
  (why) => logger.warn({ why: String(why) }, 'gap'),
);

const server = createServer(async (request, response) => {
  const key = request.url;
  if (key === '/long-line') logger.info('x'.repeat(5e6));
  try {
    await publish({ key });
    logger.info({ key }, 'served');
  } catch (error) {
    logger.error(error);
    response.statusCode = 500;
  }
  response.end();
});
server.listen(0, '127.0.0.1');

stopping.addEventListener('abort', () =>
  server.close(() => {
    logger.info({ refusedLines }, 'stopped');
    cluster.worker?.disconnect();
  }),
);
