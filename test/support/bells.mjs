import { chmodSync, mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import 'kfifo';
import { afterTest } from './cleanup.mjs';

/** Only a build that KFIFO_PREBUILD selects can be that, and its side files give it away. */
function usesGenericLayer() {
  if (!process.env.KFIFO_PREBUILD) return false;
  const loaded = Object.keys(createRequire(import.meta.url).cache);
  const addon = loaded.find((path) => /(kfifo|node\.napi)[^/]*\.node$/.test(path));
  return readFileSync(addon).includes('.kfifo-side-');
}

export const expectsRoster = process.platform === 'linux' && !usesGenericLayer();

/** Whether there should be bells. It never tries one, so broken bells cannot skip their tests. */
export const expectsBells = expectsRoster && !process.versions.bun && !process.versions.deno;

/** A directory for this test alone, which other users may enter. */
export function freshDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'kfifo-bells-'));
  chmodSync(directory, 0o755);
  afterTest(() => {
    chmodSync(directory, 0o755);
    rmSync(directory, { recursive: true });
  });
  return directory;
}

export const bellsIn = (directory) =>
  readdirSync(directory)
    .filter((name) => name.startsWith('.kfifo-bell-'))
    .map((name) => join(directory, name));
