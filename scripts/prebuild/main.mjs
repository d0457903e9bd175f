// npm run prebuild [-- TARGET...]: builds, on Debian, the binaries that `npm pack` then takes.
import { installMissing } from '../commands.mjs';
import { folderOf } from './store.mjs';
import { bringUpToDate, targets } from './targets.mjs';

const known = Object.keys(targets);
const asked = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = asked.find((name) => !known.includes(name));
if (unknown) {
  console.error(`there is no target "${unknown}"; choose from ${known.join(', ')}`);
  process.exit(2);
}

const chosen = /** @type {(keyof typeof targets)[]} */ ([...new Set(asked)]);
installMissing(Object.assign({}, ...chosen.map((name) => targets[name].tools)));
await Promise.all(
  chosen.map(async (name) => {
    try {
      await bringUpToDate(name);
      console.error(`${name}: ${folderOf(name)}`);
    } catch (error) {
      console.error(`${name}: ${error instanceof Error ? error.message : error}`);
      process.exitCode = 1;
    }
  }),
);
