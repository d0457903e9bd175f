// A pool with one worker, or one child process, adds two numbers.
/** @import { Work } from '../../harness/contract.js' */
import { timeCalls } from './calling.mjs';

const ONE_WORKER = {
  filename: new URL('pool-task.mjs', import.meta.url).href,
  minThreads: 1,
  maxThreads: 1,
};

/** @type {Work} */
export default {
  async near({ trial }) {
    const options = { ...ONE_WORKER, concurrentTasksPerWorker: trial.tasksPerWorker ?? 1 };
    const pool =
      trial.between === 'threads'
        ? new (await import('piscina')).Piscina(options)
        : new (await import('tinypool')).Tinypool({ ...options, runtime: 'child_process' });
    await pool.run({ a: 0, b: 0 });
    return timeCalls(trial, (a, b) => pool.run({ a, b }));
  },
};
