// Deploying as Next.js and Vercel do: only the files that @vercel/nft finds.
import { nodeFileTrace } from '@vercel/nft';
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { sep } from 'node:path';
import { echo } from './programs.mjs';
import { Project } from './projects.mjs';

const required = (source) => source.replace(/import (.*) from (.*);/, 'const $1 = require($2);');

export function itRunsWhenTraced(getProject, binaryDirectory) {
  for (const [how, entry, file, source] of [
    ['required', 'kfifo', 'native.cjs', required(echo('kfifo'))],
    ['imported', 'kfifo', 'native.mjs', echo('kfifo')],
    ['required', 'kfifo/pure', 'pure.cjs', required(echo('kfifo/pure', 'v8'))],
    ['imported', 'kfifo/pure', 'pure.mjs', echo('kfifo/pure', 'v8')],
  ]) {
    it(`runs from the files that @vercel/nft traces where ${entry} is ${how}`, async () => {
      const project = getProject();
      project.write(file, source);
      const { fileList } = await nodeFileTrace([project.path(file)], { base: project.directory });
      const deployed = new Project(`${project.directory}-traced-${file}`);
      for (const name of fileList) cpSync(project.path(name), deployed.path(name));
      assert.equal(deployed.run([process.execPath, file]).stdout, 'hello\n');

      const notScripts = [...fileList].filter((name) => !/\.([cm]?js|json)$/.test(name));
      assert.equal(notScripts.length > 0, entry === 'kfifo');
      for (const name of notScripts) {
        assert.match(name, /\.node$/);
        assert.ok(name.includes(binaryDirectory.split(sep)[0]), name);
      }
    });
  }
}
