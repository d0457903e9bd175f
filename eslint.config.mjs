import { posix } from 'node:path';
import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The layers of lib, from low to high. None imports from a higher one, or from one beside it. */
const LAYERS = [
  ['base/*'],
  ['engine/*'],
  ['codecs/*'],
  ['kinds/*'],
  ['waiting/*'],
  ['transport/*'],
  ['engine/native/*', 'engine/pure/*'],
  ['lifecycle/*'],
  ['io/*'],
  ['ends/*'],
  ['queues/*'],
  ['channel/*'],
  ['exports', 'node-host'],
  ['index', 'pure/*'],
  ['cli/*'],
  ['internals'],
];

/** Refuses the imports that lead up from `part`. Unlike no-cycle, it sees imports of types too. */
function layerConfig(part, level) {
  const group = LAYERS.slice(level)
    .flat()
    .filter((other) => other !== part)
    .map((other) => posix.relative(posix.dirname(part), other))
    .map((path) => (path.startsWith('../') ? `${path}.js` : `./${path}.js`));
  const regex = `^(${group.join('|').replaceAll('.', '\\.').replaceAll('*', '[^/]+')})$`;
  const message = `lib/${part} may import only from the layers below it.`;
  return {
    files: [`lib/${part}.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
}

export default defineConfig(
  globalIgnores(['build/', 'dist/', 'out/', 'prebuilds/']),
  js.configs.recommended,
  {
    languageOptions: { globals: globals.nodeBuiltin },
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: { eqeqeq: 'error', 'prefer-const': 'error' },
  },
  { files: ['**/*.{js,cjs}'], languageOptions: { sourceType: 'commonjs', globals: globals.node } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['lib/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts'] } })],
    },
    rules: {
      'import-x/no-cycle': 'error',
      // An engine answers a count or a status in one number, so the two are compared throughout.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  LAYERS.flatMap((parts, level) => parts.map((part) => layerConfig(part, level))),
);
