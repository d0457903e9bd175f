// Imported by a trial's workers and children. The main thread may be blocked on the queue, where
// it would never hear of a worker's error or output.
import { writeSync } from 'node:fs';

process.on('uncaughtException', (error) => {
  writeSync(2, `${error.stack}\n`);
  process.kill(process.pid);
});
