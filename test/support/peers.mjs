import { fork } from 'node:child_process';
import { on } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { afterTest } from './cleanup.mjs';

const program = fileURLToPath(new URL('peers/main.mjs', import.meta.url));

const launchers = {
  thread(job) {
    const worker = new Worker(program, { workerData: job });
    return { peer: worker, last: 'exit', stop: () => worker.terminate() };
  },
  process(job, env) {
    const options = { execArgv: [], env: { ...process.env, ...env } };
    const child = fork(program, [JSON.stringify(job)], options);
    return { peer: child, last: 'close', stop: () => child.kill('SIGKILL') };
  },
};

/**
 * Plays `job.role` of peers/roles.mjs in a new thread or process, which ends with the test.
 * `next()` gives the peer's next report, the last being the role's result.
 */
export function startPeer(where, job, env) {
  const { peer, last, stop } = launchers[where](job, env);
  const reports = on(peer, 'message');
  const exited = new Promise((resolve) => peer.on('error', resolve).on(last, resolve));
  afterTest(() => {
    stop();
    return exited;
  });
  const gone = exited.then((how) => ({ value: [{ failure: `it left without a word (${how})` }] }));
  return {
    exited,
    pid: peer.pid,
    async next() {
      const [report] = (await Promise.race([reports.next(), gone])).value;
      if (report.failure) throw new Error(`the peer "${job.role}" failed: ${report.failure}`);
      return report.value;
    },
  };
}
