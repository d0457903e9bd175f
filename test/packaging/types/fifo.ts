import { Fifo, fixedBytes, struct, type ElementType, type FifoOptions } from 'kfifo';
import * as pure from 'kfifo/pure';
import { exactly } from './exactly';

exactly<number | undefined>()(Fifo.create({ capacity: 8 }).reader().get());

const big: Fifo<'bigint64'> = Fifo.create({ capacity: 8, type: 'bigint64' });
exactly<bigint | undefined>()(big.reader().get());
exactly<Promise<bigint | undefined>>()(big.reader().receive({ timeout: 1 }));
exactly<bigint>()(big.writer().reserve(1)[0][0]);
exactly<'ok' | 'full' | 'busy' | 'ended'>()(big.writer().offer(1n));
exactly<bigint | undefined>()(Fifo.open('name', { type: 'bigint64' }).reader().peek());
exactly<bigint | undefined>()(pure.Fifo.create({ capacity: 8, type: 'bigint64' }).reader().get());
big.writer().putMany(new BigInt64Array(2));

const key = Fifo.create({ capacity: 8, type: fixedBytes(16) }).reader();
exactly<Uint8Array | undefined>()(key.get());

const point = struct({ id: 'biguint64', at: struct({ x: 'float64' }) });
const points = Fifo.create({ capacity: 8, type: point });
exactly<{ id: bigint; at: { x: number } } | undefined>()(points.reader().get());
exactly<number>()(point.offsets.at);

// @ts-expect-error a bigint queue takes no numbers
big.writer().put(1);
// @ts-expect-error nor a typed array of another type
big.reader().getMany(new Int32Array(1));
// @ts-expect-error every field is required
points.writer().put({ id: 1n });
// @ts-expect-error there is no such type
Fifo.create({ capacity: 8, type: 'int128' });
// @ts-expect-error codecs belong to message queues
Fifo.create({ capacity: 8, codec: 'json' });
// @ts-expect-error so does getInto
big.reader().getInto(new Uint8Array(8));
// @ts-expect-error a writer cannot read
big.writer().get();
// @ts-expect-error Sync verbs take no signal
big.reader().receiveSync({ signal: AbortSignal.abort() });

// @ts-expect-error a capacity is required
Fifo.create({});
// @ts-expect-error whatever else is given
Fifo.create({ name: 'samples', type: 'int32' });
// @ts-expect-error here too
Fifo.openOrCreate({ name: 'samples' });
// @ts-expect-error and here
pure.Fifo.create({ type: 'int32' });

declare const memory: SharedArrayBuffer;
exactly<Fifo<'int32'>>()(Fifo.create({ memory, type: 'int32' }));
exactly<Fifo<'int32'>>()(Fifo.create<'int32'>({ capacity: 8, type: 'int32' }));

interface Settings extends FifoOptions<'int32'> {
  retries: number;
}
declare const settings: Settings;
declare const options: FifoOptions;
declare const either: { capacity: number } | { memory: SharedArrayBuffer };
exactly<Fifo<'int32'>>()(Fifo.create(settings));
exactly<Fifo>()(Fifo.create(options));
Fifo.openOrCreate({ ...options, name: 'samples' });
Fifo.create(either);
Fifo.create(JSON.parse('{}'));
export const fifos: Fifo[] = [options].map(Fifo.create);
export const ofType = <T extends ElementType>(given: FifoOptions<T>): Fifo<T> => Fifo.create(given);
export const ofOptions = <O extends FifoOptions>(given: O) => Fifo.create(given);
