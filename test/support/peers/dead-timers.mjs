// Import before the package, which then takes timers that never fire.
import timers from 'node:timers';

const { setTimeout } = timers;
timers.setTimeout = (callback) => setTimeout(callback, 2 ** 31 - 1);
