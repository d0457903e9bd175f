// Processes that do nothing but take a core.
import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Its parent changes when this process ends, however that happens. */
function startBusyProcess() {
  const program = `fs.writeSync(1, '.');
    while (process.ppid === ${process.pid}) for (let i = 0; i < 1e6; i++);`;
  const busy = spawn(process.execPath, ['-e', program], { stdio: ['ignore', 'pipe', 'ignore'] });
  process.on('exit', () => busy.kill('SIGKILL'));
  return once(busy.stdout, 'data');
}

/** @param {number} count */
export const startBusyProcesses = (count) =>
  Promise.all(Array.from({ length: count }, startBusyProcess));
