// Sends numbered messages to a child process and back: RUNTIME smoke.mjs
// It needs no test runner, so that it runs on Bun and Deno.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import { fileURLToPath } from 'node:url';
import { Fifo, RecordFifo, SlotQueue } from 'kfifo';

const COUNT = 5000;
const inTime = { timeout: 30_000 };
const text = (id) => `é${id}`.repeat(1 + (id % 9));

// Small, so that both sides sleep and every ring wraps.
const cases = {
  records: [RecordFifo, { capacity: 1024, codec: 'json' }, (id) => ({ id, text: text(id) })],
  numbers: [Fifo, { capacity: 64, type: 'int32' }, (id) => -id - 1],
  slots: [SlotQueue, { slots: 16, slotSize: 64, codec: 'utf8' }, text],
};

/** Echoes with blocking calls, then dies with its ends open. */
function echo(name, directory) {
  const [Queue] = cases[name];
  const reader = Queue.open(`${name}-out`, { directory }).reader();
  const writer = Queue.open(`${name}-back`, { directory }).writer();
  for (let id = 0; id < COUNT; id++) writer.sendSync(reader.receiveSync(inTime), inTime);
  process.kill(process.pid, 'SIGKILL');
}

async function roundTrip(name, directory) {
  const [Queue, options, value] = cases[name];
  const [out, back] = ['out', 'back'].map((way) =>
    Queue.create({ ...options, name: `${name}-${way}`, directory }),
  );
  const [writer, reader] = [out.writer(), back.reader()];
  const flags = 'Deno' in globalThis ? ['run', '--allow-all'] : [];
  const args = [...flags, fileURLToPath(import.meta.url), name, directory];
  const child = spawn(process.execPath, args, { stdio: 'inherit' });
  const exited = once(child, 'exit');
  const sendAll = async () => {
    for (let id = 0; id < COUNT; id++) await writer.send(value(id), inTime);
  };
  const receiveAll = async () => {
    for (let id = 0; id < COUNT; id++) assert.deepEqual(await reader.receive(inTime), value(id));
    await assert.rejects(reader.receive(inTime), { code: 'ERR_KFIFO_PEER_DIED' });
  };
  try {
    await Promise.all([sendAll(), receiveAll()]);
  } finally {
    child.kill('SIGKILL');
    await exited;
    for (const queue of [out, back]) queue.close();
  }
}

if (process.argv.length > 2) {
  echo(...process.argv.slice(2));
} else {
  const directory = mkdtempSync(join(tmpdir(), 'kfifo-smoke-'));
  try {
    for (const name of Object.keys(cases)) await roundTrip(name, directory);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
  console.log(`${Object.keys(cases).length} passed, 0 failed`);
}
