// node-gyp builds for Windows only with Visual Studio, so this drives MinGW itself and lays the
// result out as prebuildify does.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { run } from '../commands.mjs';
import { binaryName } from './names.mjs';
import { filesIn } from './store.mjs';

const [CC, CXX] = ['x86_64-w64-mingw32-gcc-posix', 'x86_64-w64-mingw32-g++-posix'];
const FLAGS = ['-O3', '-Wall', '-Wextra', '-Inative/include'];
const ADDON_FLAGS = [
  '-std=c++17',
  '-fno-exceptions',
  '-fno-rtti',
  `-I${resolve('node_modules/node-addon-api')}`,
  `-I${resolve('node_modules/node-api-headers/include')}`,
  '-DBUILDING_NODE_EXTENSION',
  // The same as in binding.gyp.
  '-DNAPI_VERSION=8',
  '-DNAPI_DISABLE_CPP_EXCEPTIONS',
  '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
];
const SYSTEM_LIBRARY = /^(kernel32|advapi32|ntdll|msvcrt|api-ms-win-[\w-]+)\.dll$/i;

/** @param {string} stage */
async function compile(stage) {
  const sources = filesIn(join(stage, 'native')).filter((file) => /\.cc?$/.test(file));
  for (const source of sources) {
    const [compiler, flags] = source.endsWith('.c') ? [CC, ['-std=c11']] : [CXX, ADDON_FLAGS];
    await run(compiler, [...FLAGS, ...flags, '-c', source, '-o', `${source}.o`], { cwd: stage });
  }
  return sources.map((source) => `${source}.o`);
}

/** @param {string} stage */
async function build(stage) {
  const objects = await compile(stage);
  const undefinedSymbols = await run('x86_64-w64-mingw32-nm', ['--undefined-only', ...objects]);
  const imports = new Set(undefinedSymbols.match(/(?<=__imp_)(napi|node_api|uv)_\w+/g));
  writeFileSync(
    join(stage, 'host-imports.inc'),
    [...imports].map((name) => `IMPORT(${name})\n`).join(''),
  );
  await run(CC, [...FLAGS, '-I.', '-c', resolve('scripts/prebuild/host-imports.c')], {
    cwd: stage,
  });

  const folder = join(stage, 'prebuilds', 'win32-x64');
  const binary = join(folder, binaryName('x64'));
  mkdirSync(folder, { recursive: true });
  const link = ['-shared', '-static', '-s', '-Wl,--no-insert-timestamp', '-o', binary];
  await run(CXX, [...link, ...objects, 'host-imports.o', '-lsynchronization'], { cwd: stage });

  const headers = await run('x86_64-w64-mingw32-objdump', ['-p', binary]);
  const foreign = headers.match(/(?<=DLL Name: )\S+/g)?.find((dll) => !SYSTEM_LIBRARY.test(dll));
  if (foreign) throw new Error(`the win32-x64 binary needs ${foreign}; link that statically`);
}

export const windows = { tools: { [CXX]: 'g++-mingw-w64-x86-64-posix' }, build };
