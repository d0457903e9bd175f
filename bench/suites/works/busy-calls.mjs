// The rate of calls beside busy processes. Those start after the warm-up, which they would starve.
import { startBusyProcesses } from '../../harness/busy.mjs';
import { adding, warmWaking } from './adding.mjs';
import { timeCalls } from './calling.mjs';

const SETTLE_MS = 50;

export default adding(async (trial, add) => {
  await warmWaking(add);
  await startBusyProcesses(trial.busyProcesses);
  return timeCalls({ ...trial, warmUpMs: SETTLE_MS }, add);
});
