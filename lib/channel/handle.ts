/** Meeting by a handle, which the creator passes to its peer in any way that it likes. */
import { checkOptions } from '../base/arguments.js';
import { invalid } from '../base/errors.js';
import { builtin } from '../base/host.js';
import { checkHandle, checkPlacement } from '../kinds/placement.js';
import { CHANNEL_OPTIONS, acceptTerms, checkCapacity, chooseTerms } from './rings.js';
import { claimRings, offerRings, type Location, type Rings } from './rings.js';

export function createForHandle(given: unknown = {}): Rings {
  const options = checkOptions('the options of a Channel', given, CHANNEL_OPTIONS);
  const name = `channel-${builtin('crypto', 'a Channel').randomUUID()}`;
  const place = checkPlacement({ name, directory: options.directory });
  return offerRings(place, checkCapacity(options.capacity), chooseTerms(options, 'json'));
}

export function openHandle(handle: unknown, given: unknown = {}): Rings {
  if (typeof handle !== 'object' || handle === null || !('kfifo' in handle))
    throw invalid('the channel to open', `a channel's handle, parsed if it came as JSON`, handle);
  const fields = checkHandle('Channel', handle, ['name', 'directory', 'codec', 'maxMessageBytes']);
  const place = checkPlacement({ name: fields.name ?? null, directory: fields.directory ?? null });
  const { codec } = checkOptions('the options of open', given, ['codec']);
  const [terms, coding] = acceptTerms(`the handle's`, fields, codec);
  return claimRings({ ...(place as Location), ...terms }, coding);
}
