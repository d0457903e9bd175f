// A writer or a reader that runs flat out:  peer.mjs ROLE SCENE HANDLE SEED MS
import { randomFrom } from '../../support/random.mjs';
import { SCENES, textOf } from './scenes.mjs';

const [role, scene, handle, seed, ms] = process.argv.slice(2);
const [Queue, options] = SCENES[scene];
const queue = Queue.open(JSON.parse(handle));
const random = randomFrom(Number(seed));

async function write() {
  const writer = queue.writer();
  for (let number = 1, end = performance.now() + Number(ms); performance.now() < end; number++) {
    const text = textOf(options, Number(seed), number);
    await writer.send(options.type ? Buffer.from(text) : text);
  }
  writer.end();
}

async function read() {
  const reader = queue.reader();
  while (await reader.ready()) {
    if (!options.redeliver) reader.get();
    else (await reader.lease())?.[random(4) === 0 ? 'nack' : 'ack']();
    // Uneven pauses leave messages waiting, and take them at any moment of a copy.
    for (const end = performance.now() + random(20) / 1000; performance.now() < end;);
  }
}

await (role === 'writer' ? write() : read());
queue.close();
