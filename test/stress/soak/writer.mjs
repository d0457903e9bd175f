// The worker that writes one leg.
import { parentPort, workerData } from 'node:worker_threads';
import * as kfifo from 'kfifo';
import { scaled } from '../../support/deadlines.mjs';
import { cargoes } from './cargoes.mjs';

const { handle, cargo, leg, closes } = workerData;
const queue = kfifo[handle.kfifo].open(handle);
const writer = queue.writer();
parentPort.postMessage(cargoes[cargo].write(writer, leg, { timeout: scaled(20_000) }));
writer.end();
// A thread that just leaves must not leak either.
if (closes) queue.close();
