// The package's install script: compiles the addon unless a binary loads already. Where it cannot,
// the install still succeeds, since kfifo/pure needs no addon.
import { mkdirSync, writeFileSync } from 'node:fs';
import { BUILD_COMMAND, compile, loads } from './compile-addon.mjs';
import { inClone, inTemporaryClone } from './git-dependency.mjs';

const forced = process.env.npm_config_build_from_source === 'true';

/** @param {string} problem */
function explain(problem) {
  const failure = `Compiling it at install failed (${problem}).`;
  mkdirSync('build', { recursive: true });
  writeFileSync('build/install-failure.txt', failure);
  const retry = inClone ? 'npm install' : BUILD_COMMAND;
  console.error(`kfifo has no addon for this machine. ${failure} To try again, run \`${retry}\`.`);
  console.error("Between threads, 'kfifo/pure' works without it.");
}

const problem = !inTemporaryClone && (forced || !loads()) && compile();
if (problem) {
  explain(problem);
  // Whoever works on the sources, or asked for a build, must not miss that it failed.
  if (inClone || forced) process.exitCode = 1;
}
