// pino on a blocking stream, in processes that log more than the queue holds and then exit.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { CHECKOUT } from './projects.mjs';

const PINO = JSON.stringify(join(CHECKOUT, 'node_modules/pino'));
const SERVICES = ['web', 'mail', 'billing'];
const LINES = 500;

const service = (kind) => `
  const pino = require(${PINO});
  const queue = require('kfifo').${kind}.open('log', { directory: __dirname });
  const log = pino({}, queue.writer({ failWhenPeer: 'never' }).toStream({ end: false, sync: true }));
  const service = process.argv[2];
  for (let line = 0; line < ${LINES}; line++) log.info({ service }, 'line %d 😀', line);
  log.fatal({ service }, 'last words');
  process.exit(1);
`;

const collector = (kind, content) => `
  import { fork } from 'node:child_process';
  import { once } from 'node:events';
  import { ${kind} } from 'kfifo';

  const place = { name: 'log', directory: process.cwd() };
  const queue = ${kind}.create({ ...place, capacity: 1024, writers: 'many', ${content} });
  const exits = ${JSON.stringify(SERVICES)}.map((name) => once(fork('service.cjs', [name]), 'exit'));
  Promise.all(exits).then(() => queue.writer().end());
  for await (const chunk of queue.reader({ failWhenPeer: 'never' }).toStream()) process.stdout.write(chunk);
  queue.close();
  ${kind}.unlink(place.name, { directory: place.directory });
`;

export function itLogsWithPino(getProject) {
  for (const [kind, content] of [
    ['RecordFifo', "codec: 'utf8'"],
    ['RecordFifo', "codec: 'bytes'"],
    ['Fifo', "type: 'uint8'"],
  ]) {
    it(`loses no line of three processes that exit, on a ${kind} with ${content}`, () => {
      const project = getProject();
      project.write('service.cjs', service(kind));
      const output = project.output(collector(kind, content));
      const lines = output.split('\n').map((line) => JSON.parse(line));
      const logged = Array.from({ length: LINES }, (_, line) => `line ${line} 😀`);
      for (const name of SERVICES) {
        assert.deepEqual(
          lines.filter((line) => line.service === name).map(({ msg }) => msg),
          [...logged, 'last words'],
        );
      }
    });
  }
}
