import { copyByView } from '../copy.js';
import type { EndCore } from '../engine.js';
import { writeLength } from '../layout.js';
import { encodeTextInto } from '../text.js';
import { dataViewOf } from '../typed-arrays.js';
import type { ReusedBatch } from './reused-batch.js';

const FIRST_BYTES = 16 * 1024;
const KEPT_BYTES = 2 * 1024 * 1024;

let spare: Staging | undefined;

/** Gathers a batch of messages, each behind its length field. */
export class Staging {
  private bytes = new Uint8Array(FIRST_BYTES);
  private view = dataViewOf(this.bytes);
  private lengthBytes = 4;
  private size = 0;

  /** Encoding runs the user's code, which may start another batch, so this is the borrower's alone. */
  static borrow(lengthBytes: number): Staging {
    const staging = spare ?? new Staging();
    spare = undefined;
    staging.lengthBytes = lengthBytes;
    staging.size = 0;
    return staging;
  }

  static giveBack(staging: Staging): void {
    if (staging.bytes.length <= KEPT_BYTES) spare = staging;
  }

  gathered(): Uint8Array {
    return this.bytes.subarray(0, this.size);
  }

  /** The size with `count` more messages, of `bytes` in all. */
  sizeWith(count: number, bytes: number): number {
    return this.size + count * this.lengthBytes + bytes;
  }

  /** Makes `reused` the whole batch. */
  takeAll({ source, pieces, bytes }: ReusedBatch, core: EndCore): void {
    const size = this.sizeWith(pieces.length / 2, bytes);
    if (size > this.bytes.length) this.grow(size);
    if (core.frame) {
      this.size = core.frame(source, pieces, this.lengthBytes, this.bytes);
      return;
    }
    const from = dataViewOf(source);
    for (let index = 0; index < pieces.length; index += 2) {
      const length = pieces[index + 1];
      copyByView(from, pieces[index], this.view, this.size + this.lengthBytes, length);
      this.keep(length);
    }
  }

  /** The `copy` calls place the next message's bytes, and `keep` adds it to the batch. */
  copyText(text: string): number {
    const start = this.makeRoom(3 * text.length);
    return encodeTextInto(text, this.bytes.subarray(start));
  }

  copyArray(array: Uint8Array, length: number): void {
    const start = this.makeRoom(length);
    this.bytes.set(array, start);
  }

  keep(length: number): void {
    if (this.lengthBytes === 4) this.view.setUint32(this.size, length, true);
    else writeLength(this.bytes, this.size, this.lengthBytes, -1, length);
    this.size += this.lengthBytes + length;
  }

  private makeRoom(length: number): number {
    const start = this.size + this.lengthBytes;
    if (start + length > this.bytes.length) this.grow(start + length);
    return start;
  }

  private grow(size: number): void {
    const larger = new Uint8Array(Math.max(size, Math.min(2 * this.bytes.length, 2 ** 31)));
    larger.set(this.gathered());
    this.bytes = larger;
    this.view = dataViewOf(larger);
  }
}
