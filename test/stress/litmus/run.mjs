/**
 * Checks the memory orders of native/: node test/stress/litmus/run.mjs [--long]
 * The quick form checks that the tests still describe the source. The long one also runs them and
 * their weakened twins in herd7, and leaves their text in out/litmus.
 */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { cases } from './cases.mjs';
import { twinsOf } from './forms.mjs';
import { fetchHerd, MODELS } from './herd.mjs';
import { occurrences, tagsInSource } from './source.mjs';

const out = fileURLToPath(new URL('../../../out/litmus', import.meta.url));
const { values } = parseArgs({ options: { long: { type: 'boolean' }, seed: { type: 'string' } } });

function* sourceFaults({ threads }) {
  if (twinsOf(threads).length === 0) yield 'it has no weakened twin';
  for (const line of threads.flat().filter(({ file }) => file)) {
    const count = occurrences(line);
    if (count !== 1) yield `native/${line.file} has "${line.fragment}" ${count} times, not once`;
  }
}

function* modelFaults({ tag, name, threads }, allows) {
  for (const model of Object.keys(MODELS)) {
    const stem = join(out, `${tag} ${name} ${model}`.replace(/\W+/g, '-'));
    const file = `${stem}.litmus`;
    if (allows(model, threads, file)) yield `${model} allows the bad execution: ${file}`;
    for (const [index, twin] of twinsOf(threads, model).entries()) {
      const twinFile = `${stem}-twin-${index}.litmus`;
      if (!allows(model, twin.threads, twinFile)) {
        yield `${model} forbids it even with ${twin.change}: ${twinFile}`;
      }
    }
  }
}

console.log('seed: none, the searches are exhaustive');
const allows = values.long && (await fetchHerd());
if (allows) rmSync(out, { recursive: true, force: true });

let failed = 0;
function fail(message) {
  console.log(`FAIL ${message}`);
  failed++;
}

const [tags, tested] = [tagsInSource(), new Set(cases.map(({ tag }) => tag))];
for (const tag of tags) if (!tested.has(tag)) fail(`[${tag}] has no test in cases.mjs`);
for (const tag of tested) if (!tags.has(tag)) fail(`[${tag}] is no longer in native/`);

for (const test of cases) {
  const title = `[${test.tag}] ${test.name}`;
  const faults = [...sourceFaults(test), ...(allows ? modelFaults(test, allows) : [])];
  for (const fault of faults) fail(`${title}: ${fault}`);
  if (!allows || faults.length > 0) continue;
  const twins = `twins caught: ${twinsOf(test.threads, 'RC11').length}`;
  console.log(`ok   ${title} (${twins})`);
}
const scope = allows ? 'herd7' : 'their quoted lines only';
console.log(`${cases.length} tests of ${tags.size} tags (${scope}), ${failed} faults`);
process.exitCode = failed ? 1 : 0;
