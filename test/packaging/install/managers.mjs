// The package managers, from their makers' npm packages.
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { fromCondaForge, fromNpm } from '../platforms/runtimes.mjs';
import { CHECKOUT } from './projects.mjs';

/** By their names in the manual. */
export const MANAGERS = {
  'npm 10': { name: 'npm', major: 10 },
  'npm 12': { name: 'npm', major: 12 },
  'pnpm 10': { name: 'pnpm', major: 10 },
  'Yarn 4': { name: '@yarnpkg/cli-dist', major: 4 },
};

/** The folder of a Node.js that the package accepts. Only npm asks for more than kfifo does. */
async function nodeFor(installed) {
  const require = createRequire(join(installed, 'package.json'));
  const { name, engines } = require('./package.json');
  if (name !== 'npm' || require('semver').satisfies(process.version, engines.node))
    return dirname(process.execPath);
  return fromCondaForge('nodejs', 24, 'bin');
}

/** The environment of a user's shell in which this manager is installed. */
export async function shellWith(manager) {
  const { name, major } = MANAGERS[manager];
  const installed = await fromNpm(name, major, '');
  const commands = join(installed.slice(0, -name.length), '.bin');
  const node = await nodeFor(installed);
  // `npm run` adds its settings, and the checkout's tools, which a user does not have.
  const inherited = Object.entries(process.env).filter(([key]) => !key.startsWith('npm_'));
  const path = process.env.PATH.split(delimiter).filter((each) => !each.includes('node_modules'));
  return {
    ...Object.fromEntries(inherited),
    PATH: [commands, node, ...path].join(delimiter),
    NODE_COMPILE_CACHE: join(CHECKOUT, 'out/compile-cache'),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    YARN_ENABLE_TELEMETRY: '0',
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
  };
}
