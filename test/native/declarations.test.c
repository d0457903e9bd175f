#include "harness.h"

struct point {
  double x, y;
};

static DEFINE_KFIFO(at_file_scope, int, 4);

static void a_defined_fifo_is_ready(void) {
  DEFINE_KFIFO(names, const char *, 2);
  const char *name = NULL;
  int value = 0;
  CHECK(kfifo_initialized(&at_file_scope));
  EQUAL(kfifo_size(&at_file_scope), 4);
  EQUAL(kfifo_recsize(&at_file_scope), 0);
  CHECK(kfifo_put(&at_file_scope, -7) && kfifo_get(&at_file_scope, &value));
  EQUAL(value, -7);
  CHECK(kfifo_put(&names, "first") && kfifo_get(&names, &name));
  EQUAL(strcmp(name, "first"), 0);
}

static void fifos_embed_in_a_struct(void) {
  struct {
    DECLARE_KFIFO(points, struct point, 8);
    STRUCT_KFIFO_REC_1(2) tiny;
    STRUCT_KFIFO_REC_2(16) lines;
    STRUCT_KFIFO_REC_4(32) blobs;
  } device;
  struct point point = {0, 0};
  memset(&device, 0xa5, sizeof device);
  INIT_KFIFO(device.points);
  INIT_KFIFO(device.tiny);
  INIT_KFIFO(device.lines);
  INIT_KFIFO(device.blobs);
  EQUAL(kfifo_esize(&device.points), sizeof point);
  EQUAL(kfifo_avail(&device.points), 8);
  EQUAL(kfifo_avail(&device.tiny), 2 - 1);
  EQUAL(kfifo_avail(&device.lines), 16 - 2);
  EQUAL(kfifo_avail(&device.blobs), 32 - 4);
  CHECK(kfifo_put(&device.points, ((struct point){1.5, -2})) && kfifo_get(&device.points, &point));
  CHECK(point.x == 1.5 && point.y == -2);
}

static void alloc_rounds_up_and_aligns(void) {
  static const uint32_t sizes[][2] = {{1, 2}, {2, 2}, {3, 4}, {100, 128}, {128, 128}};
  struct wide {
    _Alignas(512) char byte;
  };
  DECLARE_KFIFO_PTR(fifo, struct wide);
  for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
    OK(kfifo_alloc(&fifo, sizes[i][0]));
    EQUAL(kfifo_size(&fifo), sizes[i][1]);
    EQUAL((uintptr_t)kfifo_data(&fifo) % 512, 0);
    kfifo_free(&fifo);
    CHECK(!kfifo_initialized(&fifo));
  }
  kfifo_free(&fifo);
}

static void alloc_refuses_impossible_capacities(void) {
  DECLARE_KFIFO_PTR(fifo, uint64_t);
  EQUAL(kfifo_alloc(&fifo, 0), KFIFO_INVALID);
  EQUAL(kfifo_alloc(&fifo, SIZE_MAX), KFIFO_TOO_LARGE);
  EQUAL(kfifo_alloc(&fifo, (1u << 28) + 1), KFIFO_TOO_LARGE);
  CHECK(strstr(kfifo_last_error(), "268435457") && strstr(kfifo_last_error(), "268435456"));
  CHECK(!kfifo_initialized(&fifo));
}

static void init_rounds_down_in_the_callers_memory(void) {
  uint32_t memory[100] = {0};
  DECLARE_KFIFO_PTR(fifo, uint32_t);
  STRUCT_KFIFO_REC_4_PTR records;
  EQUAL(kfifo_init(&fifo, NULL, 64), KFIFO_INVALID);
  EQUAL(kfifo_init(&fifo, (char *)memory + 1, 64), KFIFO_INVALID);
  EQUAL(kfifo_init(&fifo, memory, 7), KFIFO_INVALID);
  EQUAL(kfifo_init(&records, memory, 7), KFIFO_INVALID);
  OK(kfifo_init(&fifo, memory, sizeof memory));
  EQUAL(kfifo_size(&fifo), 64);
  CHECK(kfifo_put(&fifo, 9));
  kfifo_free(&fifo);
  EQUAL(memory[0], 9);
}

static void an_uninitialised_fifo_refuses_transfers(void) {
  static DECLARE_KFIFO_PTR(fifo, int);
  struct kfifo_scatter list;
  int value = 1;
  CHECK(!kfifo_initialized(&fifo) && kfifo_is_empty(&fifo) && kfifo_is_full(&fifo));
  CHECK(!kfifo_put(&fifo, 1) && !kfifo_get(&fifo, &value) && !kfifo_skip(&fifo));
  EQUAL(kfifo_in(&fifo, &value, 1, NULL), KFIFO_INVALID);
  EQUAL(kfifo_out(&fifo, &value, 1, NULL), KFIFO_INVALID);
  EQUAL(kfifo_dma_in_prepare(&fifo, &list, 1), KFIFO_INVALID);
  EQUAL(kfifo_dma_out_prepare(&fifo, &list, 1), KFIFO_INVALID);
  EQUAL(kfifo_reset_out(&fifo), KFIFO_INVALID);
}

static void null_data_is_invalid(void) {
  DEFINE_KFIFO(fifo, int, 2);
  EQUAL(kfifo_in(&fifo, NULL, 1, NULL), KFIFO_INVALID);
  EQUAL(kfifo_out(&fifo, NULL, 1, NULL), KFIFO_INVALID);
}

static int evaluations;
static int counted(int value) {
  evaluations++;
  return value;
}

static void arguments_are_evaluated_once(void) {
  DEFINE_KFIFO(fifo, int, 2);
  int values[2] = {0};
  CHECK(kfifo_put(&fifo, counted(1)) && kfifo_put(&fifo, counted(2)));
  CHECK(!kfifo_put(&fifo, counted(3)));
  EQUAL(evaluations, 3);
  CHECK(kfifo_get(&fifo + counted(0), values + counted(0)));
  EQUAL(evaluations, 5);
  OK(kfifo_in(&fifo + counted(0), values + counted(0), counted(1), NULL));
  OK(kfifo_out(&fifo + counted(0), values + counted(0), counted(2), NULL));
  EQUAL(evaluations, 11);
}

int main(void) {
  RUN(a_defined_fifo_is_ready);
  RUN(fifos_embed_in_a_struct);
  RUN(alloc_rounds_up_and_aligns);
  RUN(alloc_refuses_impossible_capacities);
  RUN(init_rounds_down_in_the_callers_memory);
  RUN(an_uninitialised_fifo_refuses_transfers);
  RUN(null_data_is_invalid);
  RUN(arguments_are_evaluated_once);
  return summary();
}
