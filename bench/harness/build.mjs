// Finds the kfifo that a trial measures: this checkout, or the one given to `--against`.
/** @import { Trial } from './contract.js' */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/**
 * A package can require itself by name, so this goes through that build's own `exports`.
 * @param {Partial<Trial>} trial
 */
export const resolveKfifo = ({ build = ROOT, engine = 'kfifo' }) =>
  createRequire(join(build, 'package.json')).resolve(engine);

/**
 * Only another build is excused for lacking a codec; in this one that is a failure.
 * @param {Trial} trial
 * @returns {string | undefined} the reason to skip the trial
 */
export function lacksCodec(trial) {
  if (trial.build === undefined) return undefined;
  const { RecordFifo } = createRequire(import.meta.url)(resolveKfifo(trial));
  try {
    return void RecordFifo.create({ capacity: 64, codec: trial.codec }).close();
  } catch {
    return `it has no '${trial.codec}' codec`;
  }
}
