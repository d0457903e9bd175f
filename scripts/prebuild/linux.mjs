// Builds with today's Debian compilers a binary that loads wherever Node.js's own binaries do.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { run } from '../commands.mjs';
import { faultsOf, MOVED_FROM_LIBPTHREAD } from './elf.mjs';
import { prebuildify } from './prebuildify.mjs';

const WRAPS = ['stat64', 'lstat64', 'fstat64', '_ZSt28__throw_bad_array_new_lengthv'].map(
  (name) => `-Wl,--wrap=${name}`,
);

/**
 * A libpthread as old glibc had it. Linking to it asks for the old versions of its functions, in the
 * old library; a new glibc honours that as it does for any old program.
 * @param {string} stage
 * @param {string} cc
 * @param {string} version
 */
async function oldLibpthread(stage, cc, version) {
  writeFileSync(
    join(stage, 'pthread.c'),
    MOVED_FROM_LIBPTHREAD.map((name) => `void ${name}(void) {}\n`).join(''),
  );
  writeFileSync(join(stage, 'pthread.map'), `${version} { global: pthread_*; };\n`);
  const link = '-Wl,-soname=libpthread.so.0,--version-script=pthread.map';
  await run(cc, ['-shared', '-nostdlib', link, '-o', 'pthread.so', 'pthread.c'], { cwd: stage });
}

/**
 * @param {string} arch as Node.js names it
 * @param {string} triplet
 * @param {string} firstGlibc the symbol version of the first glibc for this processor
 */
export function linux(arch, triplet, firstGlibc) {
  const [CC, CXX] = [`${triplet}-gcc`, `${triplet}-g++`];
  const compiler = arch === process.arch ? 'g++' : `g++-${triplet.replace('_', '-')}`;
  return {
    tools: { [CXX]: compiler, make: 'make', python3: 'python3' },
    /** @param {string} stage */
    async build(stage) {
      await oldLibpthread(stage, CC, firstGlibc);
      const standIns = resolve('scripts/prebuild/stand-ins.c');
      await run(CC, ['-c', '-O2', '-fPIC', '-fvisibility=hidden', standIns], { cwd: stage });
      const binary = await prebuildify(stage, {
        CC,
        CXX,
        LINK: CXX,
        AR: `${triplet}-ar`,
        // The linker runs in build/.
        LDFLAGS: `-Wl,--no-as-needed ../pthread.so -Wl,--as-needed ../stand-ins.o ${WRAPS.join(' ')}`,
        PREBUILD_ARCH: arch,
        PREBUILD_STRIP_BIN: `${triplet}-strip`,
      });
      const faults = faultsOf(
        await run(
          `${triplet}-readelf`,
          ['--wide', '--dynamic', '--dyn-syms', '--version-info', binary],
          { env: { ...process.env, LC_ALL: 'C' } },
        ),
      );
      if (faults.length === 0) return;
      throw new Error(
        `the linux-${arch} binary would not load everywhere that Node.js 20 does:\n  ${faults.join('\n  ')}\n` +
          'avoid these, or supply them in scripts/prebuild/linux.mjs',
      );
    },
  };
}
