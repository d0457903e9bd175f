import { spawnSync } from 'node:child_process';

const runs = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;
const onLinux = process.platform === 'linux';

const needs = {
  POSIX: () => process.platform !== 'win32',
  Linux: () => onLinux,
  root: () => process.geteuid?.() === 0,
  'Linux and cc': () => onLinux && runs('cc', '--version'),
  'python3-cbor2': () => runs('/usr/bin/python3', '-c', 'import cbor2'),
  'Linux, python3-cbor2 and python3-numpy': () =>
    onLinux && runs('/usr/bin/python3', '-c', 'import cbor2, numpy'),
  'Linux and gcc': () => onLinux && runs('gcc', '--version'),
  'unshare --mount': () => onLinux && runs('unshare', '--map-root-user', '--mount', 'true'),
  'unshare --pid': () => onLinux && runs('unshare', '--map-root-user', '--pid', '--fork', 'true'),
};

/** `define` where the need is met; elsewhere a skip whose title says what is lacking. */
export const needing = (need, define = it) =>
  needs[need]() ? define : (title) => it.skip(`${title} (needs ${need})`);
