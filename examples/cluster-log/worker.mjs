// A worker of the service. Once a logging call has returned, its line is in shared memory.
import { openSync, writeSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pino } from 'pino';
import { openLog } from './queue.mjs';

const [name, directory] = process.argv.slice(2);

// `seq` makes every line unique, which lets a new collector see where the last one stopped.
let seq = 0;
const logger = pino(
  { mixin: () => ({ seq: seq++ }) },
  openLog(name).writer({ failWhenPeer: 'never' }).toStream({ end: false, sync: true }),
);

process.on('uncaughtException', (error) => {
  logger.fatal(error);
  process.exit(1);
});

// In place of real work: log each job, then note in a file how many are done.
const progress = openSync(`${directory}/${process.pid}.done`, 'w');
for (let job = 0; process.connected; job++) {
  logger.info({ job }, 'handled a job');
  writeSync(progress, `${job + 1}`, 0);
  if (job % 100 === 0) await nextTurn();
}
