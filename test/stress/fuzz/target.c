/* libFuzzer's entry: an input describes some memory, and what is then done with it. */
#include "clock.h"
#include "scene.h"

enum { MAX_STEPS = 200, MAX_MEMORY = 1 << 16 };

unsigned long landmarks[LANDMARK_COUNT];

static void print_landmarks(void) {
  for (int i = 0; i < LANDMARK_COUNT; i++) fprintf(stderr, "landmark %d: %lu\n", i, landmarks[i]);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  (void)argc, (void)argv;
  return atexit(print_landmarks);
}

static void allocate(struct scene *scene, size_t size, uint8_t filling) {
  scene->size = size;
  scene->memory = malloc(size + (size == 0));
  memset(scene->memory, filling, size);
}

static struct kfifo_place place_of(const struct scene *scene) {
  return (struct kfifo_place){.memory = scene->memory, .size = scene->size};
}

/* The input's own bytes, from the magic on. */
static void lay_raw(struct scene *scene) {
  allocate(scene, take_bytes(&scene->input, 2) % 4096, 0);
  size_t count = take_byte(&scene->input);
  for (size_t i = 0; i < count && i < scene->size; i++) scene->memory[i] = take_byte(&scene->input);
}

/* Any shape at all under a true checksum, which chance alone would never find. */
static void lay_forged(struct scene *scene) {
  struct input *input = &scene->input;
  static char format[128];
  uint32_t fields[sizeof(struct kfifo_shape) / 4];
  struct kfifo_plan plan = {.format = format, .data_offset = sizeof(struct kfifo_header) + 128};
  for (size_t i = 0; i < sizeof fields / 4; i++) fields[i] = take_number(input);
  memcpy(&plan.shape, fields, sizeof fields);
  plan.shape.format_length %= sizeof format;
  /* The kind decides the version. Where the shape names none, any will do. */
  struct kfifo_options options = kfifo_plan_options(&plan);
  if (!kfifo_describe(&options)) options = (struct kfifo_options){.kind = KFIFO_RECORDS};
  plan.kind = kfifo_describe(&options);
  landmarks[FORGED_FORMAT_2] += (plan.kind->features & KFIFO_NEEDS_FORMAT_2) != 0;
  size_t size = plan.data_offset + take_bytes(input, 2) % (MAX_MEMORY / 2);
  allocate(scene, size, take_byte(input));
  kfifo_plan_write(&plan, scene->memory);
  ((struct kfifo_header *)(void *)scene->memory)->magic = KFIFO_MAGIC;
}

static void lay_valid(struct scene *scene) {
  static const uint32_t length_bytes[] = {1, 2, 4};
  static const kfifo_kind kinds[] = {KFIFO_ELEMENTS, KFIFO_RECORDS,   KFIFO_SLOTS,
                                     KFIFO_BLOCKS,   KFIFO_BROADCAST, KFIFO_LEASED_SLOTS};
  struct input *input = &scene->input;
  struct kfifo_options options = {.kind = kinds[take_byte(input) % (sizeof kinds / sizeof *kinds)]};
  uint8_t variant = take_byte(input);
  bool ring = options.kind <= KFIFO_RECORDS || options.kind == KFIFO_BROADCAST;
  bool leases = options.kind == KFIFO_LEASED_SLOTS;
  options.capacity = ring ? 2u << take_byte(input) % 9 : 1u + take_byte(input) % 7;
  options.element_size = 1 + take_byte(input) % 24;
  options.length_bytes = length_bytes[take_byte(input) % 3];
  options.many_writers = variant & 1;
  options.many_readers = variant & 2;
  options.overflow = options.kind == KFIFO_BLOCKS || leases ? KFIFO_REJECT : (variant >> 2) % 3;
  options.drop_after_ms = take_number(input);
  options.spare_slots = leases ? 0 : 1 + (variant >> 6);
  uint64_t size;
  REQUIRE(kfifo_queue_bytes_needed(&options, &size) == KFIFO_OK);
  allocate(scene, size, take_byte(input));
  struct kfifo_place place = place_of(scene);
  REQUIRE(kfifo_queue_create(&options, &place, &scene->queue) == KFIFO_OK);
  for (int count = take_byte(input) % 8; count > 0; count--) scribble(scene);
  kfifo_queue_close(scene->queue);
}

static bool open_queue(struct scene *scene) {
  struct kfifo_place place = place_of(scene);
  kfifo_status status = kfifo_queue_open(&place, &scene->queue);
  REQUIRE(status == KFIFO_OK || status == KFIFO_CORRUPT || status == KFIFO_MISMATCH);
  return status == KFIFO_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  struct scene scene = {.input = {bytes, size}};
  restart_clock();
  uint8_t origin = take_byte(&scene.input) % 8;
  (origin == 7 ? lay_raw : origin == 6 ? lay_forged : lay_valid)(&scene);
  if (open_queue(&scene)) {
    for (unsigned place = 0; place < 2; place++) attach(&scene, place);
    for (int step = 0; step < MAX_STEPS && scene.input.left > 0; step++) {
      (take_byte(&scene.input) % 4 == 0 ? scribble : operate)(&scene);
    }
    kfifo_queue_close(scene.queue);
  }
  free(scene.memory);
  return 0;
}
