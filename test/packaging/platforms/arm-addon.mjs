// No binary is shipped for 32-bit ARM, so this one stays out of the store that `npm pack` takes.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { prebuildify } from '../../../scripts/prebuild/prebuildify.mjs';
import { fingerprint, inStage, remove } from '../../../scripts/prebuild/store.mjs';

const tool = (name) => `arm-linux-gnueabihf-${name}`;

export const armTools = {
  [tool('g++')]: 'g++-arm-linux-gnueabihf',
  make: 'make',
  python3: 'python3',
};

/** Cross-builds binding.gyp if the sources have changed, and gives a folder for KFIFO_PREBUILD. */
export async function armAddon(home) {
  const store = join(home, 'prebuilt');
  const stamp = join(store, fingerprint());
  if (fs.existsSync(stamp)) return store;
  await inStage(async (stage) => {
    await prebuildify(stage, {
      CC: tool('gcc'),
      CXX: tool('g++'),
      LINK: tool('g++'),
      AR: tool('ar'),
      PREBUILD_ARCH: 'arm',
      PREBUILD_STRIP_BIN: tool('strip'),
    });
    remove(store);
    fs.cpSync(join(stage, 'prebuilds'), join(store, 'prebuilds'), { recursive: true });
    fs.writeFileSync(stamp, '');
  });
  return store;
}
