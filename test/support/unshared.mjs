import { fork } from 'node:child_process';
import { on, once } from 'node:events';
import { afterTest } from './cleanup.mjs';

/** Like `startPeer('process', job)`, behind `unshare` with these arguments. */
export function startUnshared(args, job) {
  const child = fork(new URL('peers/main.mjs', import.meta.url), [JSON.stringify(job)], {
    execPath: 'unshare',
    execArgv: ['--map-root-user', ...args, process.execPath],
  });
  const [reports, exited] = [on(child, 'message', { close: ['close'] }), once(child, 'close')];
  const kill = () => child.kill('SIGKILL');
  afterTest(() => kill() && exited);
  async function next() {
    const [{ value, failure }] = (await reports.next()).value ?? [{ failure: await exited }];
    if (failure) throw new Error(`the unshared peer "${job.role}" failed: ${failure}`);
    return value;
  }
  return { exited, kill, next };
}
