/**
 * Copies by DataView. For a few bytes that beats a call of `set`; and into or out of shared memory
 * `set` goes a byte at a time unless both addresses are aligned alike. It copies doubles, the
 * widest values that V8 moves in registers. A NaN may not keep its bits that way, so from the first
 * NaN on it copies integers.
 */
export function copyByView(
  from: DataView,
  fromAt: number,
  to: DataView,
  toAt: number,
  size: number,
): void {
  let done = 0;
  for (; done + 32 <= size; done += 32) {
    const source = (fromAt + done) & 0x7fffffff;
    const a = from.getFloat64(source, true);
    const b = from.getFloat64(source + 8, true);
    const c = from.getFloat64(source + 16, true);
    const d = from.getFloat64(source + 24, true);
    if (a !== a || b !== b || c !== c || d !== d) break;
    const target = (toAt + done) & 0x7fffffff;
    to.setFloat64(target, a, true);
    to.setFloat64(target + 8, b, true);
    to.setFloat64(target + 16, c, true);
    to.setFloat64(target + 24, d, true);
  }
  if (done < size) copyRest(from, fromAt + done, to, toAt + done, fromAt + size);
}

function copyRest(from: DataView, fromAt: number, to: DataView, toAt: number, end: number): void {
  for (; fromAt + 4 <= end; fromAt += 4, toAt += 4)
    to.setInt32(toAt, from.getInt32(fromAt, true), true);
  for (; fromAt < end; fromAt++, toAt++) to.setUint8(toAt, from.getUint8(fromAt));
}
