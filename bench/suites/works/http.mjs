// The HTTP example, which wrk asks for digests as fast as it answers. This process is the server.
/** @import { Work } from '../../harness/contract.js' */
import { execFile, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { serve } from '../../../examples/http-service/server.mjs';
import { tasks } from '../../../examples/http-service/tasks.mjs';
import { startWorkers } from '../../../examples/http-service/workers.mjs';
import { startIpcWorker } from '../../contenders/ipc-worker.mjs';
import { IS_SMOKE } from '../../harness/meter.mjs';

const SCRIPT = fileURLToPath(new URL('http.lua', import.meta.url));
const WORKERS = 2;
const CONNECTIONS = 64;
const WARM_UP_SECONDS = 1;
const BODY = 'x'.repeat(256);

/** @param {string} url */
async function checkAnswer(url) {
  const answer = await (await fetch(url, { method: 'POST', body: BODY })).text();
  if (answer.trim() !== tasks.digest(Buffer.from(BODY))) throw new Error(`${url} gave ${answer}`);
}

/** @type {(url: string, seconds: number) => Promise<{ figure: number, 'p99 ms': number }>} */
async function saturate(url, seconds) {
  const load = ['-t1', `-c${CONNECTIONS}`, `-d${Math.ceil(seconds)}s`];
  const { stdout } = await promisify(execFile)('wrk', [...load, '-s', SCRIPT, url, '--', BODY]);
  const { requests, micros, p99, failed } = JSON.parse(stdout.slice(stdout.lastIndexOf('{')));
  if (failed > 0 || requests === 0) throw new Error(`requests failed:\n${stdout}`);
  return { figure: (1e6 * requests) / micros, 'p99 ms': p99 / 1000 };
}

/** @type {Work} */
export default {
  async near({ trial }) {
    if (spawnSync('wrk', ['--version']).error) return { skipped: 'wrk is not installed' };
    const workers = startWorkers(
      WORKERS,
      trial.contender === 'channel' ? undefined : startIpcWorker,
    );
    process.on('exit', workers.stop);
    const url = `${(await serve(workers, 0)).url}/digest`;
    for (let i = 0; i < WORKERS; i++) await checkAnswer(url);
    if (!IS_SMOKE) await saturate(url, WARM_UP_SECONDS);
    return saturate(url, trial.seconds);
  },
};
