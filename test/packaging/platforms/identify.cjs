// Fails unless this runtime is the one named and loads the stored prebuilt binary:
// RUNTIME identify.cjs PLATFORM-ARCH RUNTIME MAJOR
const assert = require('node:assert/strict');
const { join } = require('node:path');
require('kfifo');

const [target, runtime, major] = process.argv.slice(2);
const version = process.versions[runtime];
const addon = Object.keys(require.cache).find((path) => path.endsWith('.node'));
console.log(`${runtime} ${version} loaded ${addon}`);
assert.equal(`${process.platform}-${process.arch}`, target);
assert.equal(version.split('.')[0], major);
assert.ok(addon.includes(join('prebuilt', 'prebuilds', target)));
