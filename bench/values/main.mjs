// One trial of batches, lines or objects: writes to the far end and prints millions a second.
/** @import { Reading } from '../contract.js' */
/** @import { Contender, Trial } from './contract.js' */
import { START, STOP } from '../messages.mjs';
import { nextReport } from '../reports.mjs';

// Only the last lap counts; the short ones warm up the loops and the code that handles a marker.
const LAPS_MS = [40, 40, 40, 40, 250];

/** @type {Trial} */
const trial = JSON.parse(process.argv[2]);
const { burst, elements = 1 } = trial;
/** @type {Pick<Contender, 'connect'>} */
const { connect } = await import(`./contenders/${trial.contender}.mjs`);
const { link, send } = await connect(trial);
await nextReport(link);
const report = nextReport(link);

let sent = 0;
for (const lap of LAPS_MS) {
  await send(START, 1);
  for (const end = performance.now() + lap; performance.now() < end; sent += burst) {
    await send(sent, burst);
  }
}
await send(STOP, 1);

const { messages, seconds, total } = /** @type {Reading} */ (await report);
if (total !== sent) throw new Error(`${total} of ${sent} messages arrived`);
process.stdout.write(JSON.stringify((messages * elements) / seconds / 1e6), () => process.exit());
