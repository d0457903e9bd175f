/*
 * Looking at what waits in a queue from outside: with no end, no lock and no store. Nothing keeps
 * a message in place meanwhile, so each is copied first, and counts only if it is still there
 * afterwards. Not installed, and not stable.
 */
#ifndef KFIFO_GLANCE_H
#define KFIFO_GLANCE_H

#include <kfifo/queue.h>

#ifdef __cplusplus
extern "C" {
#endif

/* How far an onlooker has come in one queue. */
typedef struct kfifo_glance kfifo_glance;

struct kfifo_sighting {
  uint8_t
      *to; /* in: gets elements, or messages each after its length field (a slot's has 4 bytes) */
  uint32_t room; /* in */

  uint32_t size;   /* the bytes of `to` that are filled */
  uint32_t needed; /* if not 0, the room that the next message takes */
  uint64_t missed; /* what left unseen before these: a record ring's bytes, or else their number */
  bool lost_count; /* more than that left, and the counters cannot tell how much */
  bool caught_up;  /* nothing more waits */
  bool finished;   /* and nothing more is to be seen */
};

/* Unless it `follows`, it finishes after what waited at its first look. NULL without memory. */
kfifo_glance *kfifo_glance_new(const kfifo_queue *queue, bool follows);
void kfifo_glance_free(kfifo_glance *glance);
/* Copies the next messages. It never waits, and may find none although it has not caught up. */
kfifo_status kfifo_glance_next(kfifo_glance *glance, kfifo_queue *queue,
                               struct kfifo_sighting *sighting);

#ifdef __cplusplus
}
#endif

#endif
