/** Compiles the addon, so nothing that this imports may load it. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { show } from '../base/errors.js';
import { misuse, type Command } from './command-line.js';
import { Exit, Refusal } from './exit.js';
import { print } from './output.js';

/** What scripts/compile-addon.mjs exports. */
interface Compiler {
  loads: () => boolean;
  compile: () => string | undefined;
}

export const build: Command = {
  options: ['force'],
  async run(names, { force }) {
    if (names.length > 0) throw misuse(`build takes no name, but got ${show(names[0])}`);
    const script = pathToFileURL(join(__dirname, '..', '..', 'scripts', 'compile-addon.mjs'));
    const { loads, compile } = (await import(script.href)) as Compiler;
    if (!force && loads()) return print(['the addon loads already; --force compiles it anyway']);
    const problem = compile();
    if (problem) throw new Refusal(Exit.Failed, `cannot compile the addon (${problem})`);
    if (!loads())
      throw new Refusal(Exit.Failed, 'the addon compiled but does not load; kfifo ls shows why');
    return print(['compiled the addon']);
  },
};
