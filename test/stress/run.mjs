// Runs every part of the stress tests: node test/stress/run.mjs [PART...] [--long] [--seed N]
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const parts = readdirSync(here('.')).filter((name) => existsSync(here(`${name}/run.mjs`)));

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { long: { type: 'boolean' }, seed: { type: 'string' } },
});
const unknown = positionals.find((name) => !parts.includes(name));
if (unknown) {
  console.error(`there is no part "${unknown}"; choose from ${parts.join(', ')}`);
  process.exit(2);
}

const flags = [...(values.long ? ['--long'] : []), ...(values.seed ? ['--seed', values.seed] : [])];
const chosen = positionals.length > 0 ? positionals : parts;
const failed = chosen.filter((part) => {
  console.log(`\n-- ${part}`);
  const start = performance.now();
  const { status } = spawnSync(process.execPath, [here(`${part}/run.mjs`), ...flags], {
    stdio: 'inherit',
  });
  console.log(
    `-- ${part}: ${status === 0 ? 'passed' : 'FAILED'} in ${Math.round((performance.now() - start) / 1000)} s`,
  );
  return status !== 0;
});
console.log(`\n${chosen.length - failed.length} passed, ${failed.length} failed`);
process.exitCode = failed.length > 0 ? 1 : 0;
