/* How two plans differ, in the words of the options that the Node.js package takes. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "../objects.h"

#define REMEDY                                                                           \
  "open it with its own options, or use another name. Unlinking it discards its unread " \
  "messages and strands those who have it open"

enum { OPTIONS = 8, VALUE_BYTES = 40 };

struct option {
  const char *name;
  char value[VALUE_BYTES];
};

/* By kind; a plan's has been checked. */
static const struct words {
  const char *kind, *capacity, *size, *format;
} WORDS[] = {
    [KFIFO_ELEMENTS] = {"Fifo", "capacity", "elementSize", "type"},
    [KFIFO_RECORDS] = {"RecordFifo", "capacity", "elementSize", "codec"},
    [KFIFO_SLOTS] = {"SlotQueue", "slots", "slotSize", "codec"},
    [KFIFO_BLOCKS] = {"BlockPool", "blocks", "blockSize", "format"},
    [KFIFO_LINKED] = {"LinkedQueue", "capacity", "elementSize", "codec"},
    [KFIFO_BROADCAST] = {"Broadcast", "capacity", "elementSize", "codec"},
    [KFIFO_LEASED_SLOTS] = {"SlotQueue", "slots", "slotSize", "codec"},
};

static struct option spelled(const char *name, const char *value) {
  struct option option = {name, ""};
  snprintf(option.value, VALUE_BYTES, "%s", value);
  return option;
}

static struct option number(const char *name, uint32_t value) {
  struct option option = {name, ""};
  snprintf(option.value, VALUE_BYTES, "%" PRIu32, value);
  return option;
}

static struct option overflow_of(const struct kfifo_shape *shape) {
  struct option option =
      spelled("overflow", shape->overflow == KFIFO_REJECT ? "'reject'" : "'drop-oldest'");
  if (shape->overflow == KFIFO_DROP_OLDEST_AFTER)
    snprintf(option.value, VALUE_BYTES, "{ dropOldestAfter: %" PRIu32 " }", shape->drop_after_ms);
  return option;
}

struct options {
  struct option each[OPTIONS];
};

static struct options options_of(const struct kfifo_shape *shape) {
  return (struct options){{
      spelled("redeliver", shape->kind == KFIFO_LEASED_SLOTS ? "true" : "false"),
      number(WORDS[shape->kind].capacity, shape->capacity),
      number(WORDS[shape->kind].size, shape->element_size),
      number("lengthBytes", shape->length_bytes),
      spelled("writers", shape->many & 1 ? "'many'" : "'one'"),
      spelled("readers", shape->many & 2 ? "'many'" : "'one'"),
      overflow_of(shape),
      number("spareSlots", shape->spare_slots),
  }};
}

kfifo_status kfifo_plan_compare(const struct kfifo_plan *wanted, const struct kfifo_plan *found,
                                const char *what) {
  const struct words *words = &WORDS[found->shape.kind];
  const char *wanted_kind = WORDS[wanted->shape.kind].kind;
  if (strcmp(words->kind, wanted_kind) != 0) {
    return kfifo_fail(KFIFO_MISMATCH, "%s exists, but is of another kind: a %s, not a %s; " REMEDY,
                      what, words->kind, wanted_kind);
  }
  if (strcmp(wanted->format, found->format) != 0) {
    return kfifo_fail(KFIFO_MISMATCH, "%s exists with %s: '%.160s', not '%.160s'; " REMEDY, what,
                      words->format, found->format, wanted->format);
  }
  struct options has = options_of(&found->shape), asked = options_of(&wanted->shape);
  for (int i = 0; i < OPTIONS; i++) {
    if (strcmp(has.each[i].value, asked.each[i].value) == 0) continue;
    return kfifo_fail(KFIFO_MISMATCH, "%s exists with %s: %s, not %s; " REMEDY, what,
                      has.each[i].name, has.each[i].value, asked.each[i].value);
  }
  return KFIFO_OK;
}
