// Real JSON: package.json files from node_modules, each in a new numbered envelope.
/** @import { Values } from '../../harness/contract.js' */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../harness/build.mjs';
import { below, choices, IN_FULL, MASK } from './seeded.mjs';

const FILES = 128;

/** @type {() => Values} */
export default () => {
  const folder = join(ROOT, 'node_modules');
  const names = readdirSync(folder).filter((name) => /^\w/.test(name));
  const files = Array.from({ length: FILES }, (_, i) => {
    const name = names[Math.floor((i * names.length) / FILES)];
    return JSON.parse(readFileSync(join(folder, name, 'package.json'), 'utf8'));
  });
  const manifests = choices(() => files[below(FILES)]);
  return {
    make: (id) => ({ id, manifest: manifests[id & MASK] }),
    matches({ id, manifest }, sequence) {
      const expected = manifests[sequence & MASK];
      return (
        id === sequence &&
        manifest.name === expected.name &&
        manifest.version === expected.version &&
        (sequence % IN_FULL !== 0 || JSON.stringify(manifest) === JSON.stringify(expected))
      );
    },
  };
};
