/* Every verb, at every capacity, offset, fill level and count, against an array. */
#include "harness.h"

enum { MOST = 16 };

/* Three bytes, so that a count mistaken for a size, or a shift for a product, shows. */
typedef struct {
  uint8_t bytes[3];
} item;

static DECLARE_KFIFO_PTR(fifo, item);

/* The model: the fifo holds items[head] up to items[tail]. */
static item items[2 * MOST + 2];
static uint32_t head, tail, capacity, offset;

static uint32_t held(void) {
  return tail - head;
}
static uint32_t room(void) {
  return capacity - held();
}
static bool at_head(const item *got, uint32_t count) {
  return memcmp(got, items + head, count * sizeof *got) == 0;
}
static kfifo_status write_status(uint32_t count) {
  return count && !room() ? KFIFO_FULL : KFIFO_OK;
}
static kfifo_status read_status(uint32_t count) {
  return count && !held() ? KFIFO_EMPTY : KFIFO_OK;
}

static void put(uint32_t count) {
  while (count--) {
    EQUAL(kfifo_put(&fifo, items[tail]), room() > 0);
    tail += room() > 0;
  }
}

static void peek_and_get(uint32_t count) {
  for (item peeked = {{0}}, got = {{0}}; count--;) {
    EQUAL(kfifo_peek(&fifo, &peeked), held() > 0);
    EQUAL(kfifo_get(&fifo, &got), held() > 0);
    if (!held()) continue;
    CHECK(at_head(&peeked, 1) && at_head(&got, 1));
    head++;
  }
}

static void in(uint32_t count) {
  uint32_t moved;
  EQUAL(kfifo_in(&fifo, items + tail, count, &moved), write_status(count));
  EQUAL(moved, least(count, room()));
  tail += moved;
}

static void copy_out(uint32_t count, bool consume) {
  item got[MOST + 1] = {{{0}}};
  uint32_t moved;
  EQUAL(consume ? kfifo_out(&fifo, got, count, &moved) : kfifo_out_peek(&fifo, got, count, &moved),
        read_status(count));
  EQUAL(moved, least(count, held()));
  CHECK(at_head(got, moved));
  EQUAL(got[moved].bytes[0], 0);
  if (consume) head += moved;
}

static void out(uint32_t count) {
  copy_out(count, true);
}
static void out_peek(uint32_t count) {
  copy_out(count, false);
}

static void out_linear(uint32_t count) {
  uint32_t index, linear;
  EQUAL(kfifo_out_linear(&fifo, &index, count, &linear), read_status(count));
  EQUAL(linear, least(least(count, held()), capacity - offset));
  CHECK(at_head(kfifo_data(&fifo) + index, linear));
}

static void skip(uint32_t count) {
  while (count--) {
    EQUAL(kfifo_skip(&fifo), held() > 0);
    head += held() > 0;
  }
}

static void skip_count(uint32_t count) {
  uint32_t skipped;
  EQUAL(kfifo_skip_count(&fifo, count, &skipped), read_status(count));
  EQUAL(skipped, least(count, held()));
  head += skipped;
}

static void reset_and_refill(uint32_t count) {
  kfifo_reset(&fifo);
  head = tail;
  in(count);
}

static void reset_out_and_refill(uint32_t count) {
  OK(kfifo_reset_out(&fifo));
  head = tail;
  in(count);
}

static void dma_in(uint32_t count) {
  struct kfifo_scatter list;
  EQUAL(kfifo_dma_in_prepare(&fifo, &list, count), write_status(count));
  EQUAL(list.count, least(count, room()));
  fill_list(&list, items + tail);
  EQUAL(kfifo_dma_in_finish(&fifo, &list, list.count), write_status(count) ? KFIFO_INVALID : 0);
  tail += list.count;
}

static void dma_out(uint32_t count) {
  struct kfifo_scatter list;
  item got[MOST] = {{{0}}};
  EQUAL(kfifo_dma_out_prepare(&fifo, &list, count), read_status(count));
  EQUAL(list.count, least(count, held()));
  EQUAL(list.segment_count, (list.count > 0) + (offset + list.count > capacity));
  gather_list(&list, got);
  CHECK(at_head(got, list.count));
  EQUAL(kfifo_dma_out_finish(&fifo, &list, list.count), read_status(count) ? KFIFO_INVALID : 0);
  head += list.count;
}

static void (*const verbs[])(uint32_t) = {put,
                                          peek_and_get,
                                          in,
                                          out,
                                          out_peek,
                                          out_linear,
                                          skip,
                                          skip_count,
                                          reset_and_refill,
                                          reset_out_and_refill,
                                          dma_in,
                                          dma_out};

static void compare_with_model(void) {
  uint32_t bytes;
  EQUAL(kfifo_len(&fifo), held());
  EQUAL(kfifo_avail(&fifo), room());
  EQUAL(kfifo_is_empty(&fifo), held() == 0);
  EQUAL(kfifo_is_full(&fifo), room() == 0);
  EQUAL(kfifo_peek_len(&fifo, &bytes), read_status(1));
  EQUAL(bytes, held() * sizeof(item));
  out(capacity);
}

static void try_every_verb(uint32_t start, uint32_t fill) {
  for (uint32_t verb = 0; verb < sizeof verbs / sizeof *verbs; verb++) {
    for (uint32_t count = 0; count <= capacity + 1; count++) {
      CONTEXT("capacity %u, start %u, fill %u, verb %u(%u)", capacity, start, fill, verb, count);
      memset(kfifo_data(&fifo), 0, capacity * sizeof(item));
      start_at(&fifo.base, start);
      head = tail = 0;
      STEP(in(fill));
      STEP(verbs[verb](count));
      STEP(compare_with_model());
    }
  }
}

/* Starts on the last lap before the counters reach `boundary`. */
static void sweep(uint32_t boundary) {
  static item memory[MOST];
  for (capacity = 2; capacity <= MOST; capacity *= 2) {
    OK(kfifo_init(&fifo, memory + MOST - capacity, capacity * sizeof(item)));
    for (offset = 0; offset < capacity; offset++) {
      for (uint32_t fill = 0; fill <= capacity; fill++) {
        STEP(try_every_verb(boundary - capacity + offset, fill));
      }
    }
  }
}

static void small_counters(void) {
  sweep(MOST);
}
static void counters_crossing_2_to_the_31(void) {
  sweep(0x80000000u);
}
static void counters_crossing_2_to_the_32(void) {
  sweep(0);
}

int main(void) {
  for (size_t i = 0; i < sizeof items; i++) ((uint8_t *)items)[i] = (uint8_t)(i + 1);
  RUN(small_counters);
  RUN(counters_crossing_2_to_the_31);
  RUN(counters_crossing_2_to_the_32);
  return summary();
}
