/* eslint-disable @typescript-eslint/no-require-imports -- in an ES module bundle a require throws, so none may come before the check for a bundle */
/** Finds and loads the addon's binary, or says why it cannot and what to do. */
import { failure, reasonOf, type KfifoError } from '../../base/errors.js';

const fs = () => require('node:fs') as typeof import('node:fs');
const path = () => require('node:path') as typeof import('node:path');

const PURE = "Between threads, 'kfifo/pure' has Fifo and RecordFifo and needs no addon.";
const LIBC_TAG = /\.(glibc|musl)\.(?:\w+\.)*node$/;
const MACHINE = `${process.platform}-${process.arch}`;

const codeOf = (error: unknown): unknown => (error as { code?: unknown } | undefined)?.code;

/** Whether Node's permission model is on. */
const isRestricted = (): boolean => process.permission !== undefined;

function textOf(file: string): string | undefined {
  try {
    return fs().readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}

/** The loaded libraries, for when /proc may not be read. A process report is far slower. */
function reportedLibraries(): string | undefined {
  const report = process.report?.getReport() as { sharedObjects?: string[] } | undefined;
  return report?.sharedObjects?.join('\n');
}

/** The C library that this process runs on, where that is known. */
function runningLibc(): string | undefined {
  if (process.platform !== 'linux') return undefined;
  if (process.env.LIBC) return process.env.LIBC;
  const libraries = textOf('/proc/self/maps') ?? (isRestricted() ? reportedLibraries() : undefined);
  if (!libraries) return undefined;
  return /\/(ld-musl-|libc\.musl-)/.test(libraries) ? 'musl' : 'glibc';
}

/** A prebuilt binary for glibc has no tag, since @electron/rebuild would not know it with one. */
function libcOf(binary: string): string | undefined {
  const isForGlibc =
    process.platform === 'linux' && path().basename(binary).startsWith('node.napi.');
  return LIBC_TAG.exec(binary)?.[1] ?? (isForGlibc ? 'glibc' : undefined);
}

function prebuiltFor(libc: string | undefined, directory: string): string | undefined {
  const names = fs().existsSync(directory) ? fs().readdirSync(directory) : [];
  const name = names.find((candidate) => candidate.endsWith('.node') && libcOf(candidate) === libc);
  return name && path().join(directory, name);
}

/**
 * The binary in one of the usual places. Tracers such as @vercel/nft learn from these two paths
 * which files to deploy, so each must stay a plain `join` of `__dirname` and literals.
 */
function usualBinary(): string | undefined {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- a tracer follows no call of path()
  const { join } = require('node:path') as typeof import('node:path');
  const compiled = join(__dirname, '../../build/Release/kfifo.node');
  if (!process.env.PREBUILDS_ONLY && fs().existsSync(compiled)) return compiled;
  const prebuilds = join(__dirname, '../../prebuilds');
  return prebuiltFor(runningLibc(), path().join(prebuilds, MACHINE));
}

/**
 * node-gyp-build takes Alpine for musl and all else for glibc, so its choice is checked. It also
 * looks in /etc, and throws if Node's permission model forbids that.
 */
function searchForBinary(root: string): string {
  let choice: string;
  try {
    const finder = require('node-gyp-build/node-gyp-build.js') as { resolve(root: string): string };
    // It joins KFIFO_PREBUILD as given, and require takes a relative path for a package's name.
    choice = path().resolve(finder.resolve(root));
  } catch (error) {
    const missed = usualBinary();
    if (missed) return missed;
    if (codeOf(error) !== 'ERR_ACCESS_DENIED') throw error;
    throw new Error(`No native build was found in ${root}`, { cause: error });
  }
  const libc = libcOf(choice) && runningLibc();
  if (!libc || libc === libcOf(choice)) return choice;
  const fitting = prebuiltFor(libc, path().dirname(choice));
  if (fitting) return fitting;
  throw new Error(`No native build was found for libc=${libc}, only ${choice}`);
}

/** Loading node-gyp-build takes a tenth of the package's start, so it is left for unusual cases. */
function findBinary(root: string): string {
  const chosen = process.env.KFIFO_PREBUILD || fs().existsSync(path().join(root, 'build', 'Debug'));
  return (chosen ? undefined : usualBinary()) ?? searchForBinary(root);
}

/** `kfifo build`, as it is typed under the package manager that installed `root`. */
function buildCommand(root: string): string {
  if (process.versions.pnp) return 'yarn kfifo build';
  return /[\\/]\.pnpm[\\/]/.test(root) ? 'pnpm exec kfifo build' : 'npx kfifo build';
}

function remedyFor(root: string, cause: unknown): string {
  if (codeOf(cause) === 'ERR_DLOPEN_DISABLED') {
    return isRestricted()
      ? "Node's permission model forbids addons; start it with --allow-addons, and without --no-addons."
      : 'Start Node.js without --no-addons, which may also be in NODE_OPTIONS.';
  }
  if (codeOf(cause) === 'ERR_ACCESS_DENIED')
    return `Node's permission model hides it; add --allow-fs-read=${path().join(root, '*')} to the flags.`;
  // npm hides what a successful install script prints, so the script also leaves it in this file.
  const failed = textOf(path().join(root, 'build', 'install-failure.txt'));
  const tools =
    process.platform === 'win32'
      ? 'Python 3 and the C++ build tools of Visual Studio 2022 (17.5 or later), or those of 2026 with node-gyp 12.1 or later in your project'
      : 'Python 3, make and a C and C++ compiler';
  const advice = `To compile it, run \`${buildCommand(root)}\` in your project; that needs ${tools}.`;
  return failed ? `${failed} ${advice}` : advice;
}

function unloadable(root: string, cause: unknown): KfifoError {
  const reason = reasonOf(cause).replace(/\s+/g, ' ').trim();
  const message = `kfifo cannot load its addon on ${MACHINE} (${reason}). ${remedyFor(root, cause)} ${PURE}`;
  return failure('UNSUPPORTED', message, { cause });
}

export function loadAddon(): unknown {
  // This code ships in dist/native/addon.js.
  // Seen from a user's bundle, the root is some other directory, which may hold another addon.
  if (typeof __filename !== 'string' || !/[\\/]native[\\/]addon\.js$/.test(__filename)) {
    throw failure(
      'UNSUPPORTED',
      "kfifo cannot load its addon from inside a bundle. Mark 'kfifo' as external (esbuild: " +
        '--external:kfifo) and install it where the bundle runs. In a single executable ' +
        'application, install it beside the executable and load it with ' +
        `\`require('node:module').createRequire(process.execPath)('kfifo')\`. ${PURE}`,
    );
  }
  const root = path().join(__dirname, '..', '..');
  try {
    return require(findBinary(root));
  } catch (cause) {
    throw unloadable(root, cause);
  }
}
