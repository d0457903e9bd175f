// One trial between two C threads. Prints millions a second, or nanoseconds for 'crossing'.
import { execFileSync } from 'node:child_process';
import { build } from './build.mjs';

/** @type {Record<string, string[] | undefined>} */
const MODES = {
  kfifo: ['elements', 'batches', 'records'],
  boost: ['elements'],
  ck: ['elements'],
};
const TIMEOUT_MS = 10_000;

/** @param {{ ring?: string, mode: string, size?: number }} trial */
function run({ ring = 'kfifo', mode, size = 0 }) {
  const crossing = mode === 'crossing';
  if (!crossing && !MODES[ring]?.includes(mode)) {
    throw new Error(`no mode "${mode}" for ring "${ring}"; choose from ${JSON.stringify(MODES)}`);
  }
  const program = build(crossing ? mode : ring);
  if ('skipped' in program) return program;
  const perSecond = Number(
    execFileSync(program.path, [mode, String(size)], { encoding: 'utf8', timeout: TIMEOUT_MS }),
  );
  return crossing ? 1e9 / perSecond : perSecond / 1e6;
}

console.log(JSON.stringify(run(JSON.parse(process.argv[2]))));
