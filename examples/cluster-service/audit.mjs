// No part of the service: checks its log against what main.mjs did to it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

/** @typedef {{ pid: number, msg: string, key: string, why: string, refusedLines: number }} Line */

/**
 * @param {string} file
 * @param {string[]} asked the path of each request
 * @param {string[]} changes what the topic carried, in its order
 */
export function audit(file, asked, changes) {
  /** @type {Line[]} */
  const lines = readFileSync(file, 'utf8')
    .split(/(?<=\n)/)
    .map((line) => JSON.parse(line));
  /** @param {string} message */
  const saying = (message) => lines.filter(({ msg }) => msg === message);

  const served = saying('served').map(({ key }) => key);
  assert.deepEqual(served.sort(), asked.toSorted());
  assert.deepEqual(changes.toSorted(), served);
  console.log(`${asked.length} requests were answered, and each is in the log once`);

  const workers = saying('stopped');
  for (const { pid } of workers) {
    const heard = saying('heard').flatMap((line) =>
      line.pid === pid && line.key ? [line.key] : [],
    );
    const first = changes.indexOf(heard[0]);
    assert.ok(first >= 0, `${pid} heard nothing`);
    assert.deepEqual(heard, changes.slice(first, first + heard.length));
  }
  console.log(`${workers.length} workers heard every change in order, and exited with 0`);

  assert.deepEqual(workers.map(({ refusedLines }) => refusedLines).filter(Boolean), [1]);
  assert.equal(saying('gap').filter(({ why }) => why.includes('Error')).length, 3);
  console.log('1 line was too long, and 3 workers passed over a message that was no CBOR');
}
