// The platforms that need a Debian suite other than the machine's:  run.mjs [--long]
// They are fetched and emulated, so there is no quick form. It takes no seed.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { ROOT } from '../../support/hosts.mjs';
import { targets } from '../../packaging/platforms/targets.mjs';

const names = Object.keys(targets).filter((name) => targets[name].onRequest);
if (process.argv.includes('--long')) {
  const runner = fileURLToPath(new URL('../../packaging/platforms/run.mjs', import.meta.url));
  const { status } = spawnSync(process.execPath, [runner, ...names], {
    cwd: ROOT,
    stdio: 'inherit',
  });
  process.exitCode = status ?? 1;
} else {
  console.log(`skipped: ${names.join(' and ')} run only with --long`);
}
