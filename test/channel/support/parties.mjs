import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Channel } from 'kfifo';
import { closedAfterTest, freshName } from '../../support/cleanup.mjs';
import { launch, places } from '../../support/launch.mjs';

const program = fileURLToPath(new URL('party.mjs', import.meta.url));

/** An empty directory, which goes when the run does. */
export function freshDirectory() {
  const { name, directory } = freshName();
  mkdirSync(join(directory, name));
  return join(directory, name);
}

/** While a queue is open, macOS keeps a side folder for it, and Windows its unlinked file. */
export const queuesIn = (directory) =>
  readdirSync(directory).filter((name) => name.endsWith('.kfifo'));

export const create = (options) =>
  closedAfterTest(Channel.create({ directory: freshDirectory(), ...options }));

export const open = (handle, options) => closedAfterTest(Channel.open(handle, options));

/** Both ends in this thread, the creator first. */
export function pair(options) {
  const creator = create(options);
  return [creator, open(creator.handle, { codec: options?.codec })];
}

/** What the port's next 'close' carries: an error's code without its prefix, or undefined. */
export const closeOf = (port) =>
  new Promise((resolve) =>
    port.once('close', (error) => resolve(error?.code?.replace('ERR_KFIFO_', ''))),
  );

export async function collect(iterable) {
  const values = [];
  for await (const value of iterable) values.push(value);
  return values;
}

const placeOf = {
  Worker: places.thread,
  'forked child': places.printingFork,
  'cluster worker': places.printingClusterWorker,
  process: places.printingProcess,
};

export const PLACES = Object.keys(placeOf);

/**
 * Runs `script` elsewhere until the test ends. It travels as text, so it sees nothing of its file:
 * its argument has the fields of `given` and the tools of party.mjs. `next()` gives its next report.
 */
export function startParty(where, given, script, flags = []) {
  const job = { script: `${script}`, given };
  // Through JSON for a Worker too, so that `given` is the same in every place.
  const sent = JSON.parse(JSON.stringify(job));
  return launch(placeOf[where], program, sent, { title: 'the party', read: JSON.parse, flags });
}
