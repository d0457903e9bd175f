import { reasonOf } from '../base/errors.js';
import { DOOR_FORMAT } from '../channel/door.js';
import { CHANNEL_FORMAT } from '../channel/rings.js';
import { nativeEngine } from '../engine/native/native-engine.js';
import type { NameOptions } from '../kinds/placement.js';
import { unlink } from '../queues/shared-object.js';
import { misuse, onlyWith, whereOf, type Command } from './command-line.js';
import { Exit, exitOf } from './exit.js';
import { counted, print, warn } from './output.js';
import { notFound } from './queues.js';
import { survey } from './report.js';

/** Removes a name. A failure is printed and returned, so that the other names are still tried. */
async function remove(name: string, where: NameOptions): Promise<Exit> {
  try {
    if (unlink(nativeEngine, name, { directory: where.directory })) return Exit.Ok;
    throw notFound(name, where);
  } catch (error) {
    await warn(reasonOf(error));
    return exitOf(error);
  }
}

/** What a channel's ring or a listener holds is of no use once its parties have gone. */
const isForOnePeer = (format: string): boolean =>
  format === CHANNEL_FORMAT || format.startsWith(DOOR_FORMAT);

async function removeOrphans(where: NameOptions, force = false): Promise<Exit> {
  const removed: string[] = [];
  let worst = Exit.Ok;
  for (const entry of survey(where)) {
    if ('error' in entry) await warn(`kept '${entry.name}': ${entry.error}`);
    else if (!entry.orphan) continue;
    else if (entry.length > 0 && !force && !isForOnePeer(entry.format)) {
      const unread = counted(entry.length, `unread ${entry.unit}`);
      await warn(`kept '${entry.name}': it holds ${unread}; --force removes it`);
    } else {
      const exit = await remove(entry.name, where);
      if (exit === Exit.Ok) removed.push(entry.name);
      worst ||= exit;
    }
  }
  await print(removed.map((name) => `removed ${name}`));
  return worst;
}

export const rm: Command = {
  options: ['orphans', 'force'],
  async run(names, options) {
    onlyWith(options, 'orphans', ['force']);
    if (names.length > 0 === Boolean(options.orphans))
      throw misuse('rm takes either names or --orphans');
    const where = whereOf(options);
    if (options.orphans) return removeOrphans(where, options.force);
    let worst = Exit.Ok;
    for (const name of names) {
      const exit = await remove(name, where);
      worst ||= exit;
    }
    return worst;
  },
};
