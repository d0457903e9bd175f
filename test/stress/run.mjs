// Runs every part of the stress tests: node test/stress/run.mjs [PART...] [--long] [--seed N]
//
//   steps       a death, or a stop, at each step of each operation, and of a bell's use
//   kills       random kills on every bounded queue; 2,000 or more in the long form
//   models      Spin models, each with broken variants that the checker must catch: the slot queue
//               with its pool and reservations, leases, the broadcast, dropping, lock takeover,
//               and the handshake of sleeping and waking, on the futex and on a bell
//   litmus      the memory orders in herd7; the quick form only checks that they match the source
//   sanitizers  the tests under ThreadSanitizer, AddressSanitizer and UBSan
//   fuzz        libFuzzer on arbitrary memory; ten minutes in the long form
//   channels    10,000 channels leave no file, descriptor, thread or memory
//   daemon      the guide's daemon and its clients, each side killed 50 times
//   python      1,000 frames of 5 MB to two Python readers, which are killed 10 times
//   peek        `kfifo peek --follow` prints only whole messages beside racing peers
//   platforms   Node.js on 32-bit ARM, and gVisor; long form only
//   soak        counters past 2^32, with flat memory and descriptors
//
// Frames, written and read in their slots, are in steps, kills and fuzz. `npm run test:released`
// has a released process read them, and recover the slots of a writer that died with a reservation.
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
