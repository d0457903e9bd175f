// Every js, ts and c block of the manual is a whole program, and is compiled and run here.
// The guide's blocks make up programs of several files, which guide.test.mjs runs.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scaled } from '../support/deadlines.mjs';
import { brokenLinks, pagesOf } from '../support/manual.mjs';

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

/** What the prose around a sample promises beyond a clean exit. */
const promises = {
  'README-1': (output) => assert.equal(output, "{ child: 'first' }\n{ child: 'second' }\n"),
  'api-2': (output) => assert.equal(output, '24 { id: 0, value: 8, unit: 16 }\n21.5\n'),
  'api-3': (output) =>
    assert.equal(output, '{ at: 1970-01-01T00:00:00.000Z, body: <Buffer 68 69> }\n'),
  'crashes-1': (output) => assert.equal(output, 'resize 17.png\n'),
  'c-library-1': (output) => assert.equal(output, '7\nhello\n'),
  'channel-1': (output) => assert.equal(output, 'HELLO\n'),
  'channel-2': (output) => assert.equal(output, 'HELLO\n'),
  'channel-3': (output) => assert.equal(output, '1\n2\n3\n'),
};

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

  for (const { name, language } of samples) {
    it(`sample ${name} runs`, async function () {
      const path = join(folder, name);
      if (language === 'c') {
        if (process.platform === 'win32') this.skip(); // there is no `cc`
        const flags = ['-std=c11', '-Wall', '-Werror', '-pthread', `-I${ROOT}/native/include`];
        await run('cc', ...flags, `${path}.c`, LIBRARY, '-o', path);
      }
      const output = await (language === 'c' ? run(path) : run(process.execPath, `${path}.mjs`));
      assert.notEqual(output, '');
      promises[name]?.(output);
    });
  }

  it('has every sample that a promise is checked for', () => {
    const names = samples.map(({ name }) => name);
    assert.deepEqual(
      Object.keys(promises).filter((name) => !names.includes(name)),
      [],
    );
  });

  it('links only to files and headings that exist', () => {
    assert.deepEqual(brokenLinks(ROOT), []);
  });
});
