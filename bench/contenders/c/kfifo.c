/* The C library: single elements, batches and records. */
#include <kfifo/kfifo.h>
#include <string.h>

#include "trial.h"

enum { BATCH = 1024, MIN_RECORD = 2 * sizeof(uint32_t), MAX_RECORD = RING_BYTES / 2 };

static _Alignas(PAGE_BYTES) int32_t memory[RING_ELEMENTS];
static _Alignas(PAGE_BYTES) DECLARE_KFIFO_PTR(numbers, int32_t);
static _Alignas(PAGE_BYTES) STRUCT_KFIFO_REC_4_PTR records;
static uint32_t record_bytes;

static inline bool put(int32_t value) {
  return kfifo_put(&numbers, value);
}
static inline bool get(int32_t *value) {
  return kfifo_get(&numbers, value);
}
DEFINE_ELEMENT_STRETCHES(put, get)

/* False once the call has succeeded; otherwise it backs off, and the call is to be made again. */
static inline bool must_retry(kfifo_status status, unsigned *misses) {
  if (status == KFIFO_OK) return false;
  if (status != KFIFO_FULL && status != KFIFO_EMPTY) fail("kfifo: %s", kfifo_status_name(status));
  back_off((*misses)++);
  return true;
}

/* Both sides move whole batches and the ring holds a whole number of them, so none is split. */
static void write_batches(uint32_t first, uint32_t end) {
  static _Alignas(PAGE_BYTES) int32_t batch[BATCH];
  for (uint32_t n = first; n != end; n += BATCH) {
    batch[0] = (int32_t)n;
    batch[BATCH - 1] = (int32_t)(n + BATCH - 1);
    unsigned misses = 0;
    while (must_retry(kfifo_in(&numbers, batch, BATCH, NULL), &misses)) continue;
  }
}

static void read_batches(uint32_t first, uint32_t end) {
  static _Alignas(PAGE_BYTES) int32_t batch[BATCH];
  for (uint32_t n = first; n != end; n += BATCH) {
    unsigned misses = 0;
    while (must_retry(kfifo_out(&numbers, batch, BATCH, NULL), &misses)) continue;
    check((uint32_t)batch[0], n);
    check((uint32_t)batch[BATCH - 1], n + BATCH - 1);
  }
}

static void write_records(uint32_t first, uint32_t end) {
  static _Alignas(PAGE_BYTES) uint8_t record[MAX_RECORD];
  for (uint32_t n = first; n != end; n++) {
    memcpy(record, &n, sizeof n);
    memcpy(record + record_bytes - sizeof n, &n, sizeof n);
    unsigned misses = 0;
    while (must_retry(kfifo_in(&records, record, record_bytes, NULL), &misses)) continue;
  }
}

static void read_records(uint32_t first, uint32_t end) {
  static _Alignas(PAGE_BYTES) uint8_t record[MAX_RECORD];
  for (uint32_t n = first; n != end; n++) {
    uint32_t length, head, tail;
    unsigned misses = 0;
    while (must_retry(kfifo_out(&records, record, MAX_RECORD, &length), &misses)) continue;
    if (length != record_bytes) fail("record %u has %u bytes, not %u", n, length, record_bytes);
    memcpy(&head, record, sizeof head);
    memcpy(&tail, record + length - sizeof tail, sizeof tail);
    check(head, n);
    check(tail, n);
  }
}

struct work prepare(const char *mode, uint32_t size) {
  if (strcmp(mode, "records") == 0) {
    if (size < MIN_RECORD || size > MAX_RECORD) {
      fail("size is %u; give %d to %d bytes", size, MIN_RECORD, MAX_RECORD);
    }
    if (kfifo_init(&records, memory, sizeof memory) != KFIFO_OK) fail("%s", kfifo_last_error());
    record_bytes = size;
    return (struct work){write_records, read_records, RING_BYTES / size};
  }
  if (kfifo_init(&numbers, memory, sizeof memory) != KFIFO_OK) fail("%s", kfifo_last_error());
  if (strcmp(mode, "batches") == 0)
    return (struct work){write_batches, read_batches, RING_ELEMENTS};
  return (struct work){write_elements, read_elements, ELEMENT_ROUND};
}
