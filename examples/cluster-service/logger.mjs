// logger.mjs
import { pino } from 'pino';
import { logs } from './log-queue.mjs';
import { label } from './service.mjs';

export let refusedLines = 0;

const writer = logs.writer({ label, failWhenPeer: 'never' });
const stream = writer.toStream({
  end: false, // by default, stream.end() ends the queue for every service
  sync: true, // no line waits on the heap, so a crash loses none
  onRefused: () => refusedLines++,
});
stream.on('error', (error) => console.error('the log has failed:', error));
process.once('exit', () => writer.close()); // not sooner: a service logs while it stops

let seq = 0; // makes each line unique, for the collector
export const logger = pino({ mixin: () => ({ seq: seq++ }) }, stream);
