import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const steps = [];
let directory;
let names = 0;

/** Runs `step` after the current test, passed or failed; the last one given runs first. */
export function afterTest(step) {
  steps.push(step);
}

export function closedAfterTest(queue) {
  afterTest(() => queue.close());
  return queue;
}

export async function cleanUpTest() {
  while (steps.length > 0) await steps.pop()();
}

/** An unused name in a directory that goes when the run does. */
export function freshName() {
  directory ??= mkdtempSync(join(tmpdir(), 'kfifo-test-'));
  return { name: `queue-${names++}`, directory };
}

export const fileOf = ({ name, directory }) => join(directory, `${name}.kfifo`);

export function cleanUpRun() {
  if (!directory) return;
  for (const path of [...readdirSync(directory).map((name) => join(directory, name)), directory]) {
    try {
      rmSync(path, { recursive: true, force: true });
    } catch (error) {
      // Windows cannot delete a mapped file, and a closed queue's views stay mapped until collected.
      if (process.platform !== 'win32' || !['EPERM', 'EBUSY'].includes(error.code)) throw error;
    }
  }
  // A process of a parallel run goes on to another file.
  directory = undefined;
}
