// usage: play.cjs DIRECTORY [FAKES before|after]. Plays the scenes, then prints 'done'.
const { writeSync } = require('node:fs');
const scenes = require('./scenes.cjs');

const [directory, fakes, when] = process.argv.slice(2);
const sinon = (options) => require('@sinonjs/fake-timers').install(options);
const install = {
  sinon: () => sinon({ toNotFake: ['nextTick'] }),
  'sinon with nextTick': () => sinon(),
  'node:test': () => require('node:test').mock.timers.enable(),
}[fakes];

async function play() {
  if (when === 'before') install();
  const places = scenes.places(require('kfifo'), require('kfifo/pure'), directory);
  if (when === 'after') install();
  for (const create of Object.values(places)) {
    await scenes.waits(create);
    // Node's own streams stop when process.nextTick does.
    if (fakes !== 'sinon with nextTick') await scenes.streams(create);
  }
  writeSync(1, 'done');
}

play().catch((error) => {
  writeSync(2, `${error.code}: ${error.message}`);
  process.exit(1);
});
