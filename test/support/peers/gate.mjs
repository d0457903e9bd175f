import { dawdle } from '../styles.mjs';

/** Reports, then blocks until the Fifo `gate` holds something, so that peers start together. */
export function waitAtGate({ api, gate, report }, pollMs = 3) {
  const start = api.Fifo.open(gate);
  report('ready');
  while (start.isEmpty) dawdle(pollMs);
  start.close();
}
