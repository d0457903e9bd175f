/** Writes a test of cases.mjs in herd7's two languages, and derives its weakened twins. */

function cStep({ op, place, to, order }, result) {
  const how = `memory_order_${order}`;
  if (op === 'fence') return `atomic_thread_fence(${how});`;
  if (op === 'swap') return `int ${result} = atomic_exchange_explicit(${place}, ${to}, ${how});`;
  if (order === 'plain') return op === 'load' ? `int ${result} = *${place};` : `*${place} = ${to};`;
  if (op === 'load') return `int ${result} = atomic_load_explicit(${place}, ${how});`;
  return `atomic_store_explicit(${place}, ${to}, ${how});`;
}

/**
 * The weakest of the usual mappings: LDAPR for an acquire, and an exclusive pair for a swap.
 * There are no branches, so nothing holds merely by a control dependency.
 */
function armStep({ op, to, order }, result, address) {
  if (op === 'fence') return [order === 'acquire' ? 'DMB ISHLD' : 'DMB ISH'];
  const acquires = order === 'acquire' || order === 'seq_cst';
  const releases = order === 'release' || order === 'seq_cst';
  const load = { acquire: 'LDAPR', seq_cst: 'LDAR' }[order] ?? 'LDR';
  if (op === 'load') return [`${load} W${result},[${address}]`];
  if (op === 'store') return [`MOV W20,#${to}`, `${releases ? 'STLR' : 'STR'} W20,[${address}]`];
  return [
    `MOV W20,#${to}`,
    `${acquires ? 'LDAXR' : 'LDXR'} W${result},[${address}]`,
    `${releases ? 'STLXR' : 'STXR'} W${result + 21},W20,[${address}]`,
  ];
}

const placesOf = (steps) => [...new Set(steps.flatMap(({ place }) => place ?? []))];

/** What the steps read in the bad execution, as herd7's conditions. */
function readings(threads, prefix, wanted) {
  return threads.flatMap((steps, id) =>
    steps.flatMap((step, at) =>
      'sees' in step && wanted(step) ? `${id}:${prefix}${at}=${step.sees}` : [],
    ),
  );
}

const all = (conditions) => `(${conditions.join(' /\\ ') || 'true'})`;

/** The filter keeps the executions whose atomics lead the code this way; a race in one is bad. */
export function asC(threads) {
  const plain = placesOf(threads.flat().filter(({ order }) => order === 'plain'));
  const declare = (place) => `${plain.includes(place) ? 'int' : 'atomic_int'}* ${place}`;
  return [
    'C test',
    '{}',
    ...threads.flatMap((steps, id) => [
      `P${id}(${placesOf(steps).map(declare).join(', ')}) {`,
      ...steps.map((step, at) => `  ${cStep(step, `r${at}`)}`),
      '}',
    ]),
    `filter ${all(readings(threads, 'r', ({ order }) => order !== 'plain'))}`,
    `exists ${all(readings(threads, 'r', ({ order }) => order === 'plain'))}\n`,
  ].join('\n');
}

export function asAArch64(threads) {
  const places = placesOf(threads.flat());
  const address = (place) => `X${10 + places.indexOf(place)}`;
  const columns = threads.map((steps, id) => [
    `P${id}`,
    ...steps.flatMap((step, at) => armStep(step, at, address(step.place))),
  ]);
  const rows = Array.from(
    { length: Math.max(...columns.map(({ length }) => length)) },
    (_, row) => `${columns.map((column) => (column[row] ?? '').padEnd(24)).join('| ')};`,
  );
  const addresses = threads.flatMap((steps, id) =>
    placesOf(steps).map((place) => `${id}:${address(place)}=${place};`),
  );
  const swapsSucceed = threads.flatMap((steps, id) =>
    steps.flatMap(({ op }, at) => (op === 'swap' ? `${id}:X${at + 21}=0` : [])),
  );
  const bad = all([...readings(threads, 'X', () => true), ...swapsSucceed]);
  return ['AArch64 test', `{ ${addresses.join(' ')} }`, ...rows, `exists ${bad}\n`].join('\n');
}

function weakened(step) {
  const { op, place, order, sees, to } = step;
  if (step.twin === 'split') {
    return [
      { op: 'load', place, order, sees },
      { op: 'store', place, order, to },
    ];
  }
  return op === 'fence' ? [] : [{ ...step, order: 'relaxed' }];
}

/** One twin for each marked step, in which that step alone is weakened. */
export function twinsOf(threads, model) {
  return threads.flatMap((steps, id) =>
    steps
      .filter(({ twin, onlyIn = model }) => twin && onlyIn === model)
      .map((weak) => ({
        change: `P${id}'s ${weak.op} ${weak.place ? `of ${weak.place} ${weak.twin}` : 'removed'}`,
        threads: threads.with(
          id,
          steps.flatMap((step) => (step === weak ? weakened(step) : step)),
        ),
      })),
  );
}
