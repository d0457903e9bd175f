#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "../kinds/kinds.h"

static kfifo_status make_shape(const struct kfifo_options *options, uint64_t room,
                               struct kfifo_shape *shape) {
  const struct kfifo_description *kind = kfifo_describe(options);
  if ((unsigned)options->overflow > KFIFO_DROP_OLDEST_AFTER) {
    return kfifo_fail(KFIFO_INVALID, "%d is not an overflow policy", (int)options->overflow);
  }
  if (!kind) return kfifo_fail(KFIFO_INVALID, "%d is not a kind of queue", (int)options->kind);
  if (options->overflow != KFIFO_REJECT && !(kind->features & KFIFO_CAN_DROP)) {
    return kfifo_fail(KFIFO_UNSUPPORTED,
                      "only rings, broadcasts and slot queues that do not redeliver can drop");
  }
  *shape = (struct kfifo_shape){.kind = options->kind, .overflow = options->overflow};
  shape->many = (options->many_writers ? 1u : 0) | (options->many_readers ? 2u : 0);
  if (options->overflow == KFIFO_DROP_OLDEST_AFTER) shape->drop_after_ms = options->drop_after_ms;
  KFIFO_TRY(kind->shape(options, room, shape));
  return kfifo_check_size(shape->capacity, kind->data_bytes(shape));
}

struct kfifo_options kfifo_plan_options(const struct kfifo_plan *plan) {
  const struct kfifo_shape *shape = &plan->shape;
  struct kfifo_options options = {
      .kind = (kfifo_kind)shape->kind,
      .capacity = shape->capacity,
      .element_size = shape->element_size,
      .length_bytes = shape->length_bytes,
      .format = plan->format,
      .overflow = (kfifo_overflow)shape->overflow,
      .drop_after_ms = shape->drop_after_ms,
      .spare_slots = shape->spare_slots,
  };
  const struct kfifo_description *kind = kfifo_describe(&options);
  bool lock_free = kind && (kind->features & KFIFO_LOCK_FREE);
  options.many_writers = (shape->many & 1) || lock_free;
  options.many_readers =
      (shape->many & 2) || lock_free || (kind && (kind->features & KFIFO_FANS_OUT));
  return options;
}

static uint32_t fnv1a(uint32_t hash, const void *bytes, size_t size) {
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const uint8_t *)bytes)[i]) * 16777619u;
  return hash;
}

static uint32_t checksum(const struct kfifo_plan *plan) {
  uint32_t hash = fnv1a(2166136261u, &plan->shape, sizeof plan->shape);
  return fnv1a(hash, plan->format, plan->shape.format_length);
}

static uint32_t version_of(const struct kfifo_plan *plan) {
  return plan->kind->features & KFIFO_NEEDS_FORMAT_2 ? 2 : KFIFO_VERSION;
}

static uint32_t data_offset(uint32_t format_length) {
  return (uint32_t)sizeof(struct kfifo_header) + ((format_length + 127) & ~127u);
}

static kfifo_status complete(struct kfifo_plan *plan, const void *format) {
  plan->data_offset = data_offset(plan->shape.format_length);
  plan->size = plan->data_offset + plan->kind->data_bytes(&plan->shape);
  plan->format = calloc(1, plan->shape.format_length + 1);
  if (!plan->format) return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  memcpy(plan->format, format, plan->shape.format_length);
  return KFIFO_OK;
}

static const char *default_format(const struct kfifo_options *options, char text[24]) {
  if (options->kind != KFIFO_ELEMENTS) return "bytes";
  if (options->element_size <= 1) return "uint8";
  snprintf(text, 24, "bytes:%" PRIu32, options->element_size);
  return text;
}

kfifo_status kfifo_plan_make(const struct kfifo_options *options, uint64_t room,
                             struct kfifo_plan *plan) {
  char text[24];
  const char *format = options->format ? options->format : default_format(options, text);
  size_t length = strlen(format);
  if (length > KFIFO_MAX_FORMAT) {
    return kfifo_fail(KFIFO_TOO_LARGE,
                      "the type's description takes %zu bytes, and a header holds at most %u; use "
                      "fewer or shorter field names",
                      length, KFIFO_MAX_FORMAT);
  }
  uint32_t offset = data_offset((uint32_t)length);
  /* Memory with no room for data still gets the least capacity, so that the error can name it. */
  uint64_t data_room = room > offset ? room - offset : room > 0;
  KFIFO_TRY(make_shape(options, data_room, &plan->shape));
  plan->kind = kfifo_describe(options);
  plan->shape.format_length = (uint32_t)length;
  return complete(plan, format);
}

/* A shape is possible if making it again from its own options changes nothing. */
static bool is_possible(struct kfifo_plan *plan) {
  struct kfifo_options options = kfifo_plan_options(plan);
  struct kfifo_shape again, *shape = &plan->shape;
  plan->kind = kfifo_describe(&options);
  if (make_shape(&options, 0, &again) != KFIFO_OK) return false;
  /* Pointers must never be taken from memory that others can write. */
  if (!(plan->kind->features & KFIFO_CAN_PLACE)) return false;
  again.format_length = shape->format_length;
  return shape->format_length <= KFIFO_MAX_FORMAT && memcmp(shape, &again, sizeof again) == 0;
}

kfifo_status kfifo_plan_read(const void *memory, size_t size, const char *what,
                             struct kfifo_plan *plan) {
  struct kfifo_header *header = (struct kfifo_header *)memory;
  /* [magic] Acquire: the rest of the header is complete. */
  if (size < sizeof *header ||
      atomic_load_explicit(&header->magic, memory_order_acquire) != KFIFO_MAGIC) {
    return kfifo_fail(KFIFO_MISMATCH, "%s does not hold a queue", what);
  }
  uint32_t version = header->version;
  *plan = (struct kfifo_plan){.shape = header->shape};
  /* From here on only the copy counts: the compiler must not look at the original again. */
  atomic_signal_fence(memory_order_seq_cst);
  bool possible = is_possible(plan);
  if (version != KFIFO_VERSION && (!plan->kind || version != version_of(plan))) {
    return kfifo_fail(KFIFO_MISMATCH,
                      "%s has format version %" PRIu32
                      ", in which this release cannot read it; upgrade kfifo",
                      what, version);
  }
  if (!possible || version != version_of(plan)) {
    return kfifo_fail(
        KFIFO_CORRUPT,
        "%s has an impossible header; unlink its name, if it has one, and create the queue anew",
        what);
  }
  uint64_t needed = data_offset(plan->shape.format_length) + plan->kind->data_bytes(&plan->shape);
  if (size < needed) {
    return kfifo_fail(KFIFO_CORRUPT, "%s is cut short: it has %zu bytes of %" PRIu64, what, size,
                      needed);
  }
  KFIFO_TRY(complete(plan, header + 1));
  if (checksum(plan) == header->checksum) return KFIFO_OK;
  kfifo_plan_free(plan);
  return kfifo_fail(
      KFIFO_CORRUPT,
      "%s has a damaged header; unlink its name, if it has one, and create the queue anew", what);
}

void kfifo_plan_write(const struct kfifo_plan *plan, void *memory) {
  struct kfifo_header *header = memory;
  memset(&header->version, 0, plan->data_offset - offsetof(struct kfifo_header, version));
  header->version = version_of(plan);
  header->shape = plan->shape;
  header->checksum = checksum(plan);
  memcpy((uint8_t *)memory + sizeof *header, plan->format, plan->shape.format_length);
}

void kfifo_plan_free(struct kfifo_plan *plan) {
  free(plan->format);
  plan->format = NULL;
}
