// Runs a program in another thread or process, until the test ends.
import { fork, spawn } from 'node:child_process';
import cluster from 'node:cluster';
import { on } from 'node:events';
import { createInterface } from 'node:readline';
import { Worker } from 'node:worker_threads';
import { afterTest } from './cleanup.mjs';

const stdio = ['ignore', 'pipe', 'inherit'];
const withIpc = () => ({ execArgv: [], stdio: [...stdio, 'ipc'] });

/** `exited` gives the exit code, or the error that ended it. */
const messaging = (sender, lastEvent, stop) => ({
  pid: sender.pid,
  reports: on(sender, 'message'),
  exited: new Promise((resolve) => sender.on('error', resolve).on(lastEvent, resolve)),
  stop,
});

/** A report is a line, which arrives even if the child then freezes. `exited` may give a signal. */
const printing = (child) => ({
  pid: child.pid,
  reports: on(createInterface({ input: child.stdout }), 'line'),
  exited: new Promise((resolve) => child.on('close', (code, signal) => resolve(code ?? signal))),
  stop: () => child.kill('SIGKILL'),
});

/** A thread finds its job in `workerData`; a process finds it as JSON in its first argument. */
export const places = {
  thread(program, job) {
    const worker = new Worker(program, { workerData: job });
    return messaging(worker, 'exit', () => worker.terminate());
  },
  messagingFork(program, job, { env }) {
    const options = { execArgv: [], env: { ...process.env, ...env } };
    const child = fork(program, [JSON.stringify(job)], options);
    return messaging(child, 'close', () => child.kill('SIGKILL'));
  },
  printingFork: (program, job) => printing(fork(program, [JSON.stringify(job)], withIpc())),
  printingClusterWorker(program, job) {
    cluster.setupPrimary({ exec: program, args: [JSON.stringify(job)], ...withIpc() });
    return printing(cluster.fork().process);
  },
  printingProcess: (program, job, { flags }) =>
    printing(spawn(process.execPath, [...flags, program, JSON.stringify(job)], { stdio })),
};

/**
 * Starts `program` in one of the `places`. `next()` gives what `read` makes of its next report, and
 * rejects, naming it by `title`, once it has left.
 */
export function launch(place, program, job, { title, read, ...options }) {
  const { pid, reports, exited, stop } = place(program, job, options);
  const kill = () => (stop(), exited);
  afterTest(kill);
  const gone = exited.then((how) => ({ how }));
  return {
    pid,
    exited,
    kill,
    async next() {
      const { value, how } = await Promise.race([reports.next(), gone]);
      if (!value) throw new Error(`${title} left without a word (${how})`);
      return read(value[0]);
    },
  };
}
