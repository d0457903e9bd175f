// The near side of a trial: starts the far sides, does its own part and gives the outcome.
/** @import { Outcome, Trial } from './contract.js' */
import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Link } from './link.mjs';
import { loadParts } from './side.mjs';

const FAR = new URL('far.mjs', import.meta.url);

/** @param {{ trial: Trial, index: number, toNear: unknown[], toFar: unknown[] }} setup */
function startFar(setup) {
  const { between, codec, values } = setup.trial;
  const far =
    between === 'threads'
      ? new Worker(FAR, { workerData: setup })
      : fork(FAR, [JSON.stringify(setup)], {
          stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
          // JSON is the faster serialization, and cannot carry bytes.
          serialization: codec === 'json' || values === 'objects' ? 'json' : 'advanced',
        });
  far.on('exit', (code) => {
    throw new Error(`the far side left before the end, with exit code ${code}`);
  });
  return new Link(far);
}

/** Its parent changes when this process ends, however that happens. */
function startBusyProcess() {
  const program = `fs.writeSync(1, '.');
    while (process.ppid === ${process.pid}) for (let i = 0; i < 1e6; i++);`;
  const busy = spawn(process.execPath, ['-e', program], { stdio: ['ignore', 'pipe', 'ignore'] });
  process.on('exit', () => busy.kill('SIGKILL'));
  return once(busy.stdout, 'data');
}

/**
 * @param {Trial} trial
 * @returns {Promise<Outcome>}
 */
export async function runTrial(trial) {
  const { work, contender, attach } = await loadParts(trial);
  const skipped = contender?.prepare?.(trial);
  if (skipped !== undefined) return { skipped };

  /** @param {'near' | 'far'} side */
  const createFor = (side) =>
    Promise.all(
      Array.from({ length: work.channels?.[side] ?? 0 }, (_, i) =>
        contender.create?.(trial, `bench-${process.pid}-${side}-${i}`),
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
  await Promise.all(Array.from({ length: trial.busyProcesses }, startBusyProcess));
  for (const link of links) link.tell('go');
  return work.near(side, reports);
}
