/**
 * A tree of the keys that objects have had, in their order. It predicts the next key, which is then
 * copied or compared as a few words and never converted. It changes the speed, and never the bytes.
 */

const MOST_SHAPES = 8192;
const MOST_BUILDERS = 1024;
const MOST_KEYS = 64;
/** In bytes, with the key's head. */
export const LONGEST_KEY = 64;
/** A full tree starts afresh after this many refusals, which makes learning a small share of the work. */
const PATIENCE = 2 ** 17;

/** Makes an object of the values from `values[at]` on. */
export type Builder = (values: unknown[], at: number) => object;

/** The bits of a little-endian word that its first `size` bytes take. */
const maskOf = (size: number): number => (size >= 4 ? -1 : (1 << (8 * Math.max(size, 0))) - 1);

/** The keys from a root to here. A root stands for the object with no keys. */
export class Shape {
  readonly count: number;
  /** The last key as CBOR: its size, its first two words, and the rest. Padded with zeros. */
  readonly size: number;
  readonly word0: number;
  readonly word1: number;
  readonly rest: number[];
  readonly mask0: number;
  readonly mask1: number;
  readonly lastMask: number;
  /** The child that came last. */
  next: Shape | undefined = undefined;
  /** Every child, once there are two. */
  children: Map<string, Shape> | undefined = undefined;
  /** The root for objects in the last key's value. */
  inner: Shape | undefined = undefined;
  uses = 0;
  build: Builder | undefined = undefined;

  constructor(
    readonly parent?: Shape,
    readonly key = '',
    encoded: ArrayLike<number> = [],
  ) {
    const size = encoded.length;
    const words = [0, 0];
    while (4 * words.length < size) words.push(0);
    for (let n = 0; n < size; n++) words[n >> 2] |= encoded[n] << (8 * (n & 3));
    this.count = parent ? parent.count + 1 : 0;
    this.size = size;
    this.word0 = words[0];
    this.word1 = words[1];
    this.rest = words.slice(2);
    this.mask0 = maskOf(size);
    this.mask1 = maskOf(size - 4);
    this.lastMask = maskOf(size & 3 || 4);
  }

  keys(): string[] {
    const keys = this.parent?.keys() ?? [];
    if (this.parent) keys.push(this.key);
    return keys;
  }

  /** The child for `key`, which becomes the prediction. */
  follow(key: string): Shape | undefined {
    const child = this.children ? this.children.get(key) : this.next;
    return child?.key === key ? (this.next = child) : undefined;
  }

  /** Overwrites up to 7 bytes after the key. */
  writeKey(view: DataView, at: number): void {
    view.setInt32(at, this.word0, true);
    view.setInt32(at + 4, this.word1, true);
    if (this.size <= 8) return;
    const { rest } = this;
    for (let n = 0; n < rest.length; n++) view.setInt32(at + 8 + 4 * n, rest[n], true);
  }

  /** Reads up to 7 bytes after the key. */
  isKeyAt(view: DataView, at: number): boolean {
    if ((view.getInt32(at, true) & this.mask0) !== this.word0) return false;
    if ((view.getInt32(at + 4, true) & this.mask1) !== this.word1) return false;
    if (this.size <= 8) return true;
    const { rest } = this;
    const last = rest.length - 1;
    for (let n = 0; n < last; n++)
      if (view.getInt32(at + 8 + 4 * n, true) !== rest[n]) return false;
    return (view.getInt32(at + 8 + 4 * last, true) & this.lastMask) === rest[last];
  }
}

/** What one direction remembers, and the bounds on it. */
export class Shapes {
  /** Stands for the key of a whole message. */
  top = new Shape();
  /** Stands for every key that is not in the tree. */
  stray = new Shape();
  private shapes = 0;
  private builders = 0;
  private refusals = 0;

  /** A new child of `parent`, if there is room. The key's CBOR is `bytes` from `at` to `end`. */
  learn(parent: Shape, key: string, bytes: Uint8Array, at: number, end: number): Shape | undefined {
    if (end - at > LONGEST_KEY || parent.count === MOST_KEYS) return undefined;
    if (this.shapes === MOST_SHAPES) return void this.refuse();
    this.shapes++;
    const child = new Shape(parent, key, bytes.subarray(at, end));
    const { next } = parent;
    if (next) (parent.children ??= new Map([[next.key, next]])).set(key, child);
    return (parent.next = child);
  }

  /** Counts a new builder, if there is room. */
  admitBuilder(): boolean {
    if (this.builders === MOST_BUILDERS) return this.refuse();
    this.builders++;
    return true;
  }

  private refuse(): false {
    if (++this.refusals === PATIENCE) Object.assign(this, new Shapes());
    return false;
  }
}
