import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The README and the docs of the checkout, or the installed package, in `root`. */
export const pagesOf = (root) =>
  ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)]
    .filter((path) => path.endsWith('.md'))
    .map((path) => ({ path, text: readFileSync(join(root, path), 'utf8') }));

/** The lines that a sample says it prints, each in a comment `// prints LINE`. */
export function printedBy(code) {
  const lines = [...code.matchAll(/\/\/ prints (.*)/g)].map(([, line]) => line);
  assert.ok(lines.length > 0, `this sample does not say what it prints:\n${code}`);
  return lines;
}

const anchorsOf = (file) =>
  [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

export function brokenLinks(root) {
  return pagesOf(root).flatMap(({ path, text }) =>
    [...text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, target, anchor]) => {
        const file = join(root, target ? join(dirname(path), target) : path);
        return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
      })
      .map(([link]) => `${path}: ${link}`),
  );
}
