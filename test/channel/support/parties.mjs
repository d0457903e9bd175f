import { fork, spawn } from 'node:child_process';
import cluster from 'node:cluster';
import { on } from 'node:events';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { Channel } from 'kfifo';
import { afterTest, closedAfterTest, freshName } from '../../support/cleanup.mjs';

const program = fileURLToPath(new URL('party.mjs', import.meta.url));
const stdio = ['ignore', 'pipe', 'inherit'];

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

const ofProcess = (child) => ({
  reports: on(createInterface({ input: child.stdout }), 'line'),
  exited: new Promise((resolve) => child.on('close', (code, signal) => resolve(code ?? signal))),
  stop: () => child.kill('SIGKILL'),
});

const launchers = {
  Worker(job) {
    const worker = new Worker(program, { workerData: job });
    return {
      reports: on(worker, 'message'),
      exited: new Promise((resolve) => worker.on('error', resolve).on('exit', resolve)),
      stop: () => worker.terminate(),
    };
  },
  'forked child': (job) =>
    ofProcess(fork(program, [job], { execArgv: [], stdio: [...stdio, 'ipc'] })),
  'cluster worker'(job) {
    cluster.setupPrimary({ exec: program, args: [job], execArgv: [], stdio: [...stdio, 'ipc'] });
    return ofProcess(cluster.fork().process);
  },
  process: (job, flags) => ofProcess(spawn(process.execPath, [...flags, program, job], { stdio })),
};

export const PLACES = Object.keys(launchers);

/**
 * Runs `script` elsewhere until the test ends. It travels as text, so it sees nothing of its file:
 * its argument has the fields of `given` and the tools of party.mjs. `next()` gives its next report.
 */
export function startParty(where, given, script, flags = []) {
  const job = JSON.stringify({ script: `${script}`, given });
  const { reports, exited, stop } = launchers[where](job, flags);
  const kill = () => (stop(), exited);
  afterTest(kill);
  return {
    exited,
    kill,
    async next() {
      const report = await Promise.race([reports.next(), exited.then((how) => ({ how }))]);
      if (!report.value) throw new Error(`the party left without a word (${report.how})`);
      return JSON.parse(report.value[0]);
    },
  };
}
