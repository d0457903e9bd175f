// Joins the modules that tsc emits into the few files that ship, since Node.js takes far longer to
// find and open a module than to run it. Rollup leaves the code as it is; esbuild would turn each
// top-level const into a var, which V8 cannot fold into the hot paths.
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const MODULES = join('dist', 'modules');

/** Each file in dist/ that is loaded by name, with its source in lib/. */
const ENTRIES = {
  index: 'index',
  'pure/index': 'pure/index',
  'pure/node': 'pure/node',
  'cli/main': 'cli/main',
  'native/addon': 'engine/native/addon',
  'node-host': 'node-host',
  internals: 'internals',
};

/** @param {string} source */
function compiled(source) {
  // tsc leaves the output of a file that has moved.
  if (!existsSync(`lib/${source}.ts`)) throw new Error(`the entry point lib/${source}.ts is gone`);
  return resolve(MODULES, `${source}.js`);
}

const input = Object.fromEntries(
  Object.entries(ENTRIES).map(([name, source]) => [name, compiled(source)]),
);

/**
 * Whether any of these entry points loads the module.
 * @param {string} id
 * @param {(keyof typeof ENTRIES)[]} entries
 * @param {import('rollup').GetModuleInfo} infoOf
 */
function isLoadedBy(id, entries, infoOf) {
  const loaded = new Set(entries.map((entry) => input[entry]));
  for (const each of loaded) infoOf(each)?.importedIds.forEach((next) => loaded.add(next));
  return loaded.has(id);
}

/**
 * No module is in two files, so `kfifo` and `kfifo/pure` share their state. What the addon's loader
 * and the description of the host need is kept apart, because both must run before the queues load.
 * @type {import('rollup').GetManualChunk}
 */
function chunkOf(id, { getModuleInfo }) {
  if (getModuleInfo(id)?.isEntry || !isLoadedBy(id, ['index'], getModuleInfo)) return undefined;
  const early = isLoadedBy(id, ['native/addon', 'node-host'], getModuleInfo);
  if (isLoadedBy(id, ['pure/index'], getModuleInfo)) return early ? 'base' : 'queues';
  return early ? undefined : 'native';
}

/** @param {string} directory */
const scriptsIn = (directory) =>
  readdirSync(directory, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.js'))
    .map((name) => join(directory, name));

/** @param {string} path */
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

async function bundle() {
  const { rollup } = await import('rollup');
  const build = await rollup({
    input,
    external: /^node:/,
    treeshake: false,
    onwarn({ message }) {
      throw new Error(message);
    },
  });
  for (const stale of scriptsIn('dist')) if (!stale.startsWith(MODULES + sep)) rmSync(stale);
  await build.write({
    dir: 'dist',
    format: 'cjs',
    esModule: true,
    generatedCode: { constBindings: true },
    hoistTransitiveImports: false,
    manualChunks: chunkOf,
    onlyExplicitManualChunks: true,
    chunkFileNames: 'chunks/[name].js',
  });
}

const sources = [fileURLToPath(import.meta.url), ...scriptsIn(MODULES)];
const outputs = Object.keys(ENTRIES).map((name) => `dist/${name}.js`);
if (Math.min(...outputs.map(modified)) <= Math.max(...sources.map(modified))) await bundle();
