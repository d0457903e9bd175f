import { RecordFifo } from 'kfifo';

const [name, service] = process.argv.slice(2);
const log = RecordFifo.open(name, { codec: 'utf8' }).writer();

for (let request = 0; request < 1000; request++) {
  // Waits while the file is behind, so no line is lost.
  await log.send(`${service}: handled request ${request}\n`);
}

// Not end(), which would end the log for the other services too.
log.close();
