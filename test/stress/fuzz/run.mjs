// Fuzzes open-and-operate on arbitrary memory: node test/stress/fuzz/run.mjs [--long] [--seed N]
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { ADDRESS, buildWithClang, check, run, start, summarise } from '../sanitizers/checks.mjs';
import { starters } from './starters.mjs';

const { long, seed } = start();
const seconds = long ? 600 : 20;

check(`any memory can be opened and used (${seconds} s)`, () => {
  const directory = buildWithClang('fuzz', `${ADDRESS} -fsanitize=fuzzer-no-link`, {
    define: { KFIFO_FUZZ: 'ON' },
    target: 'fuzz_queue',
  });
  // A run starts from the same few inputs, so that its seed repeats it.
  const corpus = `${directory}/corpus-${long ? 'long' : 'quick'}`;
  rmSync(corpus, { recursive: true, force: true });
  mkdirSync(corpus);
  starters.forEach((input, index) => writeFileSync(`${corpus}/starter-${index}`, input));
  const flags = {
    seed,
    max_total_time: seconds,
    max_len: 512,
    len_control: 0,
    reload: 0,
    timeout: 10,
    malloc_limit_mb: 1,
    artifact_prefix: `${directory}/`,
    verbosity: 0,
    print_funcs: 0,
    print_final_stats: 1,
  };
  const output = run(`${directory}/fuzz_queue`, [
    ...Object.entries(flags).map(([name, value]) => `-${name}=${value}`),
    corpus,
  ]);
  const inputs = Number(/number_of_executed_units: (\d+)/.exec(output)?.[1]);
  if (!(inputs > 1000)) throw new Error(`too few inputs ran to show anything:\n${output}`);
  const landmarks = [...output.matchAll(/^landmark (\d+): (\d+)$/gm)].sort((a, b) => a[2] - b[2]);
  const [, rarest, times] = landmarks[0];
  if (times === '0') throw new Error(`no input reached landmark ${rarest} of scene.h:\n${output}`);
  return `${inputs} inputs; each landmark reached ${times} times or more`;
});

summarise();
