// Writes kfifo/pure as one ES module, which a page can import with no bundler.
import { buildSync } from 'esbuild';
import { writeFileSync } from 'node:fs';

buildSync({
  entryPoints: ['lib/pure/index.ts'],
  outfile: 'dist/browser/pure.mjs',
  bundle: true,
  format: 'esm',
  target: 'es2022',
});
writeFileSync('dist/browser/pure.d.mts', "export * from '../pure/index.js';\n");
