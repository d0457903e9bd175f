// Every row, in the order of the report.
import ceiling from './ceiling.mjs';
import channel from './channel.mjs';
import flows from './flows.mjs';
import frames from './frames.mjs';
import jobs from './jobs.mjs';
import latency from './latency.mjs';
import ordinary from './ordinary.mjs';
import sharing from './sharing.mjs';
import waking from './waking.mjs';

export const ROWS = [
  ...flows,
  ...ordinary,
  ...channel,
  ...sharing,
  ...frames,
  ...jobs,
  ...ceiling,
  ...latency,
  ...waking,
];

// A target that names no entry would otherwise drop out of the report unseen.
for (const { name, entries, targets } of ROWS) {
  for (const wanted of targets.flatMap(({ entry, against = entry }) => [entry, against])) {
    if (!entries.some((entry) => entry.name === wanted)) {
      throw new Error(`a target of "${name}" names "${wanted}", which is not in that row`);
    }
  }
}
