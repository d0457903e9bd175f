// The work that would block the server.
import { createHash, pbkdf2Sync } from 'node:crypto';

export const tasks = {
  /** @param {Uint8Array} bytes */
  digest: (bytes) => createHash('sha256').update(bytes).digest('hex'),

  /** @type {(password: Uint8Array, rounds: number) => string} */
  stretch: (password, rounds) => pbkdf2Sync(password, 'salt', rounds, 16, 'sha256').toString('hex'),
};
