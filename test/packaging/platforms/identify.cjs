// Fails unless this runtime is the one named and loads the stored prebuilt binary:
// RUNTIME identify.cjs PLATFORM-ARCH RUNTIME MAJOR [KERNEL]
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { join } = require('node:path');
require('kfifo');

const [target, runtime, major, kernel] = process.argv.slice(2);
const version = process.versions[runtime];
const addon = Object.keys(require.cache).find((path) => path.endsWith('.node'));
console.log(`${runtime} ${version} loaded ${addon}`);
assert.equal(`${process.platform}-${process.arch}`, target);
assert.equal(version.split('.')[0], major);
assert.ok(addon.includes(join('prebuilt', 'prebuilds', target)));
if (kernel) {
  // gVisor tells uname that it is Linux, and gives its name only in its log.
  const [first] = execFileSync('dmesg', { encoding: 'utf8' }).split('\n');
  assert.ok(first.includes(`Starting ${kernel}`), `this kernel is not ${kernel}`);
  console.log(first);
}
