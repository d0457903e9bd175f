// Two threads of a C program, which keeps its own clock.
/** @import { Work } from '../../harness/contract.js' */
import { execFileSync } from 'node:child_process';
import { build } from '../../contenders/c/build.mjs';

const TIMEOUT_MS = 10_000;

/** @type {Work} */
export default {
  near({ trial: { ring, mode, size = 0, build: root } }) {
    const program = build(ring, root);
    if ('skipped' in program) return program;
    const perSecond = Number(
      execFileSync(program.path, [mode, String(size)], { encoding: 'utf8', timeout: TIMEOUT_MS }),
    );
    return { figure: ring === 'crossing' ? 1e9 / perSecond : perSecond / 1e6 };
  },
};
