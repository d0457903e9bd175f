/* A writer thread and a reader thread. Every payload follows from its number, and is checked. */
#include "harness.h"
#include "threads.h"

enum { MESSAGES = 200000, BATCH = 7, LONGEST = 61 };

struct sample {
  uint64_t number, inverse, square;
};

static DEFINE_KFIFO(samples, struct sample, 1024);
static STRUCT_KFIFO_REC_2(32768) records;

/* Set when the reader returns, so that a failed check does not leave the writer spinning. */
static atomic_bool reader_gone;
static void (*reader)(void);

static struct sample sample_of(uint64_t number) {
  return (struct sample){number, ~number, number * number};
}

static uint32_t record_of(uint32_t number, uint8_t *payload) {
  uint32_t length = number % (LONGEST + 1);
  for (uint32_t i = 0; i < length; i++) payload[i] = (uint8_t)((number >> (i % 3 * 8)) + i);
  return length;
}

static void write_samples(void) {
  for (uint32_t next = 0, moved; next < MESSAGES && !reader_gone; next += moved) {
    struct sample batch[BATCH];
    for (uint32_t i = 0; i < BATCH; i++) batch[i] = sample_of(next + i);
    if (next % 3) {
      moved = kfifo_put(&samples, batch[0]);
    } else {
      kfifo_in(&samples, batch, least(BATCH, MESSAGES - next), &moved);
    }
    if (!moved) yield_thread();
  }
}

static void read_samples(void) {
  for (uint32_t next = 0, moved; next < MESSAGES; next += moved) {
    struct sample batch[BATCH];
    if (next % 5) {
      moved = kfifo_get(&samples, batch);
    } else {
      kfifo_status status = kfifo_out(&samples, batch, BATCH, &moved);
      EQUAL(status, moved ? KFIFO_OK : KFIFO_EMPTY);
    }
    if (!moved) yield_thread();
    for (uint32_t i = 0; i < moved; i++) {
      struct sample expected = sample_of(next + i);
      EQUAL(batch[i].number, expected.number);
      EQUAL(memcmp(batch + i, &expected, sizeof expected), 0);
    }
  }
}

static void write_records(void) {
  for (uint32_t next = 0; next < MESSAGES; next++) {
    uint8_t payload[LONGEST] = {0};
    uint32_t length = record_of(next, payload);
    while (kfifo_in(&records, payload, length, NULL) == KFIFO_FULL && !reader_gone) yield_thread();
  }
}

static void read_records(void) {
  for (uint32_t next = 0; next < MESSAGES; next++) {
    uint8_t got[LONGEST], expected[LONGEST];
    uint32_t length;
    kfifo_status status;
    while ((status = kfifo_out(&records, got, LONGEST, &length)) == KFIFO_EMPTY) yield_thread();
    OK(status);
    EQUAL(length, record_of(next, expected));
    EQUAL(memcmp(got, expected, length), 0);
  }
}

static void read_and_leave(void) {
  reader();
  reader_gone = true;
}

/* The counters pass 2^32 on the way. */
static void race(struct kfifo_base *base, void (*write_all)(void), void (*read_all)(void)) {
  start_at(base, 0u - MESSAGES / 2);
  reader = read_all;
  reader_gone = false;
  STEP(run_together(write_all, read_and_leave));
  EQUAL(kfifo_base_len(base), 0);
}

static void elements_arrive_whole_and_in_order(void) {
  race(&samples.base, write_samples, read_samples);
}

static void records_arrive_whole_and_in_order(void) {
  INIT_KFIFO(records);
  race(&records.base, write_records, read_records);
}

int main(void) {
  RUN(elements_arrive_whole_and_in_order);
  RUN(records_arrive_whole_and_in_order);
  return summary();
}
