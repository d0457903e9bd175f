import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const cmake = (...args) => promisify(execFile)('cmake', args);

/** Gives the path of libkfifo.so. It is not optimised, since that takes several times as long. */
export async function buildSharedLibrary() {
  const build = join(ROOT, 'out/shared');
  const options = ['-DBUILD_SHARED_LIBS=ON', '-DCMAKE_BUILD_TYPE=Debug', '-DKFIFO_WERROR=ON'];
  await cmake('-S', ROOT, '-B', build, ...options);
  await cmake('--build', build, '--target', 'kfifo', '--parallel', '2');
  return join(build, 'libkfifo.so');
}
