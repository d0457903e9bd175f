import type { Place, QueueCore } from '../engine/contract.js';
import { nativeEngine, queueNamesIn } from '../engine/native/native-engine.js';
import { orClose } from '../queues/shared-object.js';
import { isRingOf } from './door.js';
import { isOneOf } from './failures.js';
import { CHANNEL_FORMAT, type Location } from './rings.js';

/** False: look at it again later. */
function removeIfDeserted(place: Place): boolean {
  try {
    const ring = nativeEngine.open(place);
    const { writers, readers } = orClose(ring, () => ring.countEnds());
    ring.close();
    if (ring.shape.format !== CHANNEL_FORMAT) return true;
    return writers + readers === 0 && nativeEngine.unlink(place);
  } catch (error) {
    return !isOneOf(error, 'SYSTEM', 'NO_SPACE');
  }
}

/** Removes the rings of a listener's clients that died before they were accepted. */
export class Sweeper {
  isDue = true;
  private left = new Set<string>();

  sweep(door: QueueCore): void {
    const { directory } = door.share() as Location;
    try {
      const names = queueNamesIn(directory).filter((name) => isRingOf(door, name));
      // The door's writers may have rings to which they have not attached yet, but not for long.
      const mayBeNew = door.countEnds().writers > 0;
      const stays = (name: string): boolean =>
        (mayBeNew && !this.left.has(name)) || !removeIfDeserted({ name, directory });
      this.left = new Set(names.filter(stays));
      this.isDue = this.left.size > 0;
    } catch {
      this.isDue = true;
    }
  }
}
