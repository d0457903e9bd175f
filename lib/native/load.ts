/* eslint-disable @typescript-eslint/no-require-imports -- in an ES module bundle a require throws, so none may come before the check for a bundle */
/** Finds and loads the addon's binary, or says why it cannot and what to do. */
import { failure, reasonOf, type KfifoError } from '../errors.js';

const fs = () => require('node:fs') as typeof import('node:fs');
const path = () => require('node:path') as typeof import('node:path');

const PURE = "Between threads, 'kfifo/pure' has Fifo and RecordFifo and needs no addon.";
const LIBC_TAG = /\.(glibc|musl)\.(?:\w+\.)*node$/;

function textOf(file: string): string | undefined {
  try {
    return fs().readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}

/** The C library that this process runs on, where that is known. process.report is far slower. */
function runningLibc(): string | undefined {
  if (process.platform !== 'linux') return undefined;
  if (process.env.LIBC) return process.env.LIBC;
  const mappings = textOf('/proc/self/maps');
  if (!mappings) return undefined;
  return /\/(ld-musl-|libc\.musl-)/.test(mappings) ? 'musl' : 'glibc';
}

const libcOf = (binary: string): string | undefined => LIBC_TAG.exec(binary)?.[1];

function prebuiltFor(libc: string, directory: string): string | undefined {
  const names = fs().existsSync(directory) ? fs().readdirSync(directory) : [];
  const name = names.find((candidate) => libcOf(candidate) === libc);
  return name && path().join(directory, name);
}

/** node-gyp-build takes Alpine for musl and all else for glibc, so its choice is checked. */
function findBinary(root: string): string {
  const finder = require('node-gyp-build/node-gyp-build.js') as { resolve(root: string): string };
  let choice: string;
  try {
    choice = finder.resolve(root);
  } catch (error) {
    const libc = runningLibc();
    const missed = libc && prebuiltFor(libc, path().join(root, `prebuilds/linux-${process.arch}`));
    if (missed) return missed;
    throw error;
  }
  const libc = libcOf(choice) && runningLibc();
  if (!libc || libc === libcOf(choice)) return choice;
  const fitting = prebuiltFor(libc, path().dirname(choice));
  if (fitting) return fitting;
  throw new Error(`No native build was found for libc=${libc}, only ${choice}`);
}

function unloadable(root: string, cause: unknown): KfifoError {
  // npm hides what a successful install script prints, so the script also leaves it in this file.
  const remedy =
    textOf(path().join(root, 'build', 'install-failure.txt')) ??
    'To compile it, run `npm rebuild kfifo`, which needs Python 3, make and a C and C++ compiler.';
  const reason = reasonOf(cause).replace(/\s+/g, ' ').trim();
  const machine = `${process.platform}-${process.arch}`;
  const message = `kfifo cannot load its addon on ${machine} (${reason}). ${remedy} ${PURE}`;
  return failure('UNSUPPORTED', message, { cause });
}

export function loadAddon(): unknown {
  // Seen from a bundle, the package's root is some other directory, which may hold another addon.
  if (typeof __filename !== 'string' || !/[\\/]native[\\/]load\.js$/.test(__filename)) {
    throw failure(
      'UNSUPPORTED',
      "kfifo cannot load its addon from inside a bundle. Mark 'kfifo' as external (esbuild: " +
        `--external:kfifo) and install it where the bundle runs. ${PURE}`,
    );
  }
  const root = path().join(__dirname, '..', '..');
  try {
    return require(findBinary(root));
  } catch (cause) {
    throw unloadable(root, cause);
  }
}
