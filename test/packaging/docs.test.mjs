// Every js, ts and c block of the manual is a whole program, and is compiled and run here.
// Its output must be what its `// prints` comments say.
// The guide's blocks make up programs of several files, which guide.test.mjs runs.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scaled } from '../support/deadlines.mjs';
import { brokenLinks, pagesOf, printedBy } from '../support/manual.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const LIBRARY = join(process.env.KFIFO_TEST_C_BUILD ?? join(ROOT, 'out/c'), 'libkfifo.a');
const timeout = scaled(60_000);

const pages = pagesOf(ROOT);

const samples = pages
  .filter(({ path }) => path !== 'docs/guide.md')
  .flatMap(({ path, text }) =>
    [...text.matchAll(/^```(js|ts|c)\r?\n(.*?)^```/gms)].map(([, language, code], index) => ({
      name: `${basename(path, '.md')}-${index + 1}`,
      language,
      code,
    })),
  );

async function run(program, ...args) {
  try {
    return (await promisify(execFile)(program, args, { timeout })).stdout;
  } catch (error) {
    assert.fail(`${error.message}${error.stdout}`);
  }
}

describe('the manual', function () {
  this.timeout(timeout);
  let folder;

  // Inside the package, so that the samples can import it by name.
  before(async () => {
    mkdirSync(join(ROOT, 'out'), { recursive: true });
    folder = mkdtempSync(join(ROOT, 'out', 'samples-'));
    const extensions = { js: 'mjs', ts: 'mts', c: 'c' };
    for (const { name, language, code } of samples)
      writeFileSync(join(folder, `${name}.${extensions[language]}`), code);
    const compilerOptions = {
      strict: true,
      module: 'nodenext',
      target: 'es2022',
      types: ['node'],
      skipLibCheck: true,
    };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    await run(
      process.execPath,
      createRequire(import.meta.url).resolve('typescript/bin/tsc'),
      '-p',
      folder,
    );
  });
  after(() => rmSync(folder, { recursive: true }));

  for (const { name, language, code } of samples) {
    it(`sample ${name} prints what it says`, async function () {
      const path = join(folder, name);
      if (language === 'c') {
        if (process.platform === 'win32') this.skip(); // there is no `cc`
        const flags = ['-std=c11', '-Wall', '-Werror', '-pthread', `-I${ROOT}/native/include`];
        await run('cc', ...flags, `${path}.c`, LIBRARY, '-o', path);
      }
      const output = await (language === 'c' ? run(path) : run(process.execPath, `${path}.mjs`));
      assert.deepEqual(output.split('\n'), [...printedBy(code), '']);
    });
  }

  it('links to every example', () => {
    const linked = pages.flatMap(({ text }) =>
      [...text.matchAll(/\]\((?:\.\.\/)?examples\/([\w-]+)/g)].map(([, name]) => name),
    );
    assert.deepEqual([...new Set(linked)].sort(), readdirSync(join(ROOT, 'examples')).sort());
  });

  it('links only to files and headings that exist', () => {
    assert.deepEqual(brokenLinks(ROOT), []);
  });
});
