// To install from a git URL, each package manager runs npm in a temporary clone and packs that.
// Such a clone compiles nothing: the installed package does. A binary in the pack would also give
// it another checksum on each machine, which Yarn refuses.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';

const { env } = process;

export const inClone = existsSync('lib');

const forNpm = Boolean(env._PACOTE_NO_PREPARE_);
// pnpm clones into its store, and Yarn into the folder for temporary files.
const forPnpm = Boolean(env.PNPM_SCRIPT_SRC_DIR) && basename(process.cwd()).startsWith('_tmp_');
const forYarn = Boolean(env.BERRY_BIN_FOLDER) && basename(process.cwd()).startsWith('xfs-');

export const inTemporaryClone = inClone && (forNpm || forPnpm || forYarn);
