// The near side of a trial: starts the far sides, does its own part and gives the outcome.
/** @import { Outcome, Trial } from './contract.js' */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Link } from './link.mjs';
import { loadParts } from './side.mjs';

const FAR = new URL('far.mjs', import.meta.url);

/** @typedef {{ trial: Trial, index: number, toNear: unknown[], toFar: unknown[] }} Setup */

/**
 * The handles of a thousand channels are too long for a command line.
 * @param {Setup} setup
 */
function save(setup) {
  const path = join(setup.trial.scratch, `setup-${setup.index}.json`);
  writeFileSync(path, JSON.stringify(setup));
  return path;
}

/** @param {Setup} setup */
function startFar(setup) {
  const { between, codec, values } = setup.trial;
  const far =
    between === 'threads'
      ? new Worker(FAR, { workerData: setup })
      : fork(FAR, [save(setup)], {
          stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
          // JSON is the faster serialization, and cannot carry bytes.
          serialization: codec === 'json' || values === 'objects' ? 'json' : 'advanced',
        });
  far.on('exit', (code) => {
    throw new Error(`the far side left before the end, with exit code ${code}`);
  });
  return new Link(far);
}

/**
 * @param {Trial} trial
 * @returns {Promise<Outcome>}
 */
export async function runTrial(trial) {
  const { work, contender, attach } = await loadParts(trial);
  const skipped = contender?.prepare?.(trial);
  if (skipped !== undefined) return { skipped };
  await work.start?.(trial);

  /** @param {'near' | 'far'} side */
  const createFor = (side) =>
    Promise.all(
      Array.from({ length: work.channels?.[side] ?? 0 }, (_, i) =>
        contender.create?.(trial, `bench-${process.pid}-${side}-${i}`, i, side),
      ),
    );
  const [toNear, toFar] = [await createFor('near'), await createFor('far')];
  const farSides = work.channels ? Math.max(trial.writers, trial.readers) : 0;
  const links = Array.from({ length: farSides }, (_, index) =>
    startFar({ trial, index, toNear, toFar }),
  );
  /** @param {string} event */
  const fromAll = (event) => Promise.all(links.map(async (link) => (await once(link, event))[0]));
  const [ready, reports] = [fromAll('ready'), fromAll('report')];
  const side = await attach(toFar, toNear, links);
  await ready;
  for (const link of links) link.tell('go');
  return work.near(side, reports);
}
