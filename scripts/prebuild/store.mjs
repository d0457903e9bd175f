// Prebuilt binaries wait in out/, where neither the loader nor an install in the checkout sees them.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';

/** As KFIFO_PREBUILD, this makes the loader take a stored binary. */
export const STORE = join('out', 'prebuilt');

const SOURCES = ['package.json', 'binding.gyp', 'native'];

/** @param {string} path */
export const remove = (path) => fs.rmSync(path, { recursive: true, force: true });

/**
 * @param {string} path
 * @returns {string[]}
 */
export function filesIn(path) {
  if (!fs.statSync(path).isDirectory()) return [path];
  return fs
    .readdirSync(path)
    .sort()
    .flatMap((name) => filesIn(join(path, name)));
}

/** Changes with anything that goes into a binary. */
export function fingerprint() {
  const hash = createHash('sha256');
  const inputs = [
    'binding.gyp',
    'native',
    'scripts/prebuild',
    'node_modules/node-addon-api/package.json',
  ];
  for (const file of inputs.flatMap(filesIn)) hash.update(file).update(fs.readFileSync(file));
  return hash.digest('hex');
}

/** @param {string} target */
export const folderOf = (target) => join(STORE, 'prebuilds', target);

/** @param {string} target */
const stampOf = (target) => join(STORE, `${target}.sha256`);

export function storedTargets() {
  const folder = join(STORE, 'prebuilds');
  return fs.existsSync(folder) ? fs.readdirSync(folder) : [];
}

/** @param {string} target */
export function isCurrent(target) {
  if (![folderOf(target), stampOf(target)].every(fs.existsSync)) return false;
  return fs.readFileSync(stampOf(target), 'utf8') === fingerprint();
}

/**
 * @param {string} target
 * @param {string} folder where its binary is now
 * @param {string} stamp the fingerprint from before it was built
 */
export function keep(target, folder, stamp) {
  remove(folderOf(target));
  fs.cpSync(folder, folderOf(target), { recursive: true });
  fs.writeFileSync(stampOf(target), stamp);
}

/**
 * prebuildify wipes build/, so `work` gets a copy of the sources, where node_modules still resolves.
 * @param {(stage: string) => Promise<void>} work
 */
export async function inStage(work) {
  fs.mkdirSync('out', { recursive: true });
  const stage = fs.mkdtempSync(join(process.cwd(), 'out', 'stage-'));
  try {
    for (const source of SOURCES) fs.cpSync(source, join(stage, source), { recursive: true });
    await work(stage);
  } finally {
    remove(stage);
  }
}
