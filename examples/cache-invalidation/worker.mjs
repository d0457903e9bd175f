// Serves prices from a cache of its own, and forgets each one that it is told has changed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Broadcast } from 'kfifo';

const { TOPIC = '', DATABASE = '', PRODUCTS } = process.env;

/** @type {Map<string, string>} */
const cache = new Map();
/** @param {string} product */
const lookUp = (product) => readFileSync(join(DATABASE, product), 'utf8');

// Attach before the first entry is cached, so that no change falls in between.
const topic = Broadcast.open(TOPIC, { codec: 'utf8' });
const changes = topic.reader({ onMissed: () => cache.clear() });

const requests = setInterval(() => {
  const product = `product-${Math.floor(Math.random() * Number(PRODUCTS))}`;
  if (!cache.has(product)) cache.set(product, lookUp(product));
}, 1);
process.send?.('ready');

for await (const product of changes) cache.delete(product);

clearInterval(requests);
const stale = [...cache].filter(([product, price]) => price !== lookUp(product));
topic.close();
process.send?.({ cached: cache.size, stale: stale.length }, () => process.disconnect());
