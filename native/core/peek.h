/*
 * What a peek showed may be dropped, or taken by another reader, before the skips that follow.
 * They must not then discard messages that nobody has seen, so the peek is remembered.
 */
#ifndef KFIFO_PEEK_H
#define KFIFO_PEEK_H

#include <stdbool.h>
#include <stdint.h>

/* All zero: the last read was no peek. */
struct kfifo_peek {
  uint64_t start; /* while the queue's head is here, none of the `count` has gone */
  uint64_t end;   /* records: the position after the last */
  uint32_t count; /* elements or records that were shown and are not skipped yet */
  bool is_limit;  /* skips stop after those, even if nothing has gone */
};

static inline bool kfifo_peek_stands(const struct kfifo_peek *peek) {
  return peek->count > 0 || peek->is_limit;
}

/* What is left to discard in a skip of `count`, when `gone` have left since the peek. */
static inline uint32_t kfifo_peek_rest(const struct kfifo_peek *peek, uint32_t count, uint64_t gone,
                                       bool records) {
  if (peek->is_limit && count > peek->count) count = peek->count;
  /* How many records have gone after the peeked ones is not known. */
  if (gone >= count || (records && gone > 0 && gone >= peek->count)) return 0;
  return count - (uint32_t)gone;
}

/* Notes a skip of `count`. `start` is the new value of that field. */
static inline void kfifo_peek_pass(struct kfifo_peek *peek, uint32_t count, uint64_t start) {
  if (count >= peek->count) {
    *peek = (struct kfifo_peek){0};
  } else {
    peek->count -= count;
    peek->start = start;
  }
}

#endif
