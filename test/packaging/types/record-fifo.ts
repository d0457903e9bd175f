import { RecordFifo, type RecordFifoOptions } from 'kfifo';
import * as pure from 'kfifo/pure';
import { exactly } from './exactly';

exactly<Uint8Array | undefined>()(RecordFifo.create({ capacity: 64 }).reader().get());
exactly<unknown>()(RecordFifo.create({ capacity: 64, codec: 'json' }).reader().get());

const text: RecordFifo<string> = RecordFifo.create({ capacity: 64, codec: 'utf8' });
exactly<string | undefined>()(RecordFifo.open('name', { codec: 'utf8' }).reader().get());
exactly<string | undefined>()(
  pure.RecordFifo.create({ capacity: 64, codec: 'utf8' }).reader().get(),
);
exactly<Promise<boolean>>()(text.reader().ready());

const codec = {
  encode: (date: Date) => Uint8Array.of(date.getTime()),
  decode: (bytes: Uint8Array) => new Date(bytes[0]),
};
exactly<Date | undefined>()(RecordFifo.create({ capacity: 64, codec }).reader().get());

export async function read(): Promise<void> {
  using reader = text.reader();
  for await (const line of reader) exactly<string>()(line);
  const polled = reader.poll();
  if (polled.status === 'ok') exactly<string>()(polled.value);
  // @ts-expect-error only 'ok' has a value
  else exactly<string>()(polled.value);
}

// @ts-expect-error a text queue takes no numbers
text.writer().put(1);
// @ts-expect-error getMany belongs to Fifo
text.reader().getMany(new Uint8Array(8));
// @ts-expect-error so does elementSize
exactly<number>()(text.elementSize);
// @ts-expect-error a length field has 1, 2 or 4 bytes
RecordFifo.create({ capacity: 64, lengthBytes: 3 });

const pooled = RecordFifo.create({ capacity: 64, codec: 'buffer' });
pooled.writer().put(new Uint8Array(1));
void pooled.writer().sendMany([new Uint8Array(1), Buffer.of(1)]);
// @ts-expect-error a string is no Uint8Array
void pooled.writer().sendMany(['text']);
export const pooledValue: Buffer | undefined = pooled.reader().get();
export const pooledBatches: AsyncIterable<Buffer[]> = pooled.reader().batches();
export const reopened: Buffer | undefined = RecordFifo.open('name', { codec: 'buffer' })
  .reader()
  .get();
// @ts-expect-error the header says bytes, so an opener gets Buffers only by asking
export const unpooled: Buffer | undefined = RecordFifo.open(pooled.handle).reader().get();

// @ts-expect-error a capacity is required
RecordFifo.create({});
// @ts-expect-error with a named codec
RecordFifo.create({ codec: 'json' });
// @ts-expect-error with Buffers
RecordFifo.create({ codec: 'buffer' });
// @ts-expect-error with a custom codec
RecordFifo.create({ codec });
// @ts-expect-error here too
RecordFifo.openOrCreate({ name: 'jobs', codec: 'utf8' });
// @ts-expect-error and here
pure.RecordFifo.create({ codec: 'utf8' });
// @ts-expect-error a misspelt option is still caught
RecordFifo.create({ capacity: 64, lengthByte: 2 });

declare const memory: SharedArrayBuffer;
exactly<RecordFifo<string>>()(RecordFifo.create({ memory, codec: 'utf8' }));
exactly<RecordFifo<Date>>()(RecordFifo.create<Date>({ capacity: 64, codec: 'v8' }));
RecordFifo.create({
  capacity: 64,
  codec: { encode: (n: number) => Uint8Array.of(n), decode: (bytes) => bytes[0] },
});

interface Settings extends RecordFifoOptions<'utf8'> {
  retries: number;
}
declare const settings: Settings;
declare const options: RecordFifoOptions;
exactly<RecordFifo<string>>()(RecordFifo.create(settings));
RecordFifo.create(options);
RecordFifo.openOrCreate<Date>({ ...options, codec: 'v8' });
exactly<RecordFifo<Buffer, Uint8Array>>()(RecordFifo.create({ ...options, codec: 'buffer' }));
export const ofOptions = <O extends RecordFifoOptions>(given: O) => RecordFifo.create(given);
export const make: (given: RecordFifoOptions) => RecordFifo = RecordFifo.create;
