// The package managers, from their makers' npm packages. They stay in out/managers until that is deleted.
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { run } from '../../../scripts/commands.mjs';
import { CHECKOUT } from './projects.mjs';

const HOME = join(CHECKOUT, 'out', 'managers');

/** By their names in the manual. */
export const MANAGERS = {
  'npm 10': { name: 'npm', major: 10 },
  'npm 12': { name: 'npm', major: 12 },
  'pnpm 10': { name: 'pnpm', major: 10 },
  'Yarn 4': { name: '@yarnpkg/cli-dist', major: 4 },
};

/** A folder that `fill` makes on first use. An interrupted download is not taken for a whole one. */
async function fetched(name, fill) {
  const folder = join(HOME, name);
  const stamp = `${folder}.done`;
  if (!fs.existsSync(stamp)) {
    fs.rmSync(folder, { recursive: true, force: true });
    await fill(folder);
    fs.writeFileSync(stamp, '');
  }
  return folder;
}

/** The folder of a Node.js that the package accepts. Only npm asks for more than kfifo does. */
async function nodeFor(installed) {
  const require = createRequire(join(installed, 'package.json'));
  const { name, engines } = require('./package.json');
  if (name !== 'npm' || require('semver').satisfies(process.version, engines.node))
    return dirname(process.execPath);
  const create = (folder) =>
    run('micromamba', ['create', '-y', '-p', folder, '-c', 'conda-forge', 'nodejs=24']);
  return join(await fetched('node-24', create), 'bin');
}

/** The environment of a user's shell in which this manager is installed. */
export async function shellWith(manager) {
  const { name, major } = MANAGERS[manager];
  const home = await fetched(manager.toLowerCase().replace(' ', '-'), (folder) =>
    run('npm', ['install', '--prefix', folder, '--ignore-scripts', `${name}@${major}`]),
  );
  const node = await nodeFor(join(home, 'node_modules', name));
  // `npm run` adds its settings, and the checkout's tools, which a user does not have.
  const inherited = Object.entries(process.env).filter(([key]) => !key.startsWith('npm_'));
  const path = process.env.PATH.split(delimiter).filter((each) => !each.includes('node_modules'));
  return {
    ...Object.fromEntries(inherited),
    PATH: [join(home, 'node_modules', '.bin'), node, ...path].join(delimiter),
    NODE_COMPILE_CACHE: join(HOME, 'compile-cache'),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    YARN_ENABLE_TELEMETRY: '0',
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
  };
}
