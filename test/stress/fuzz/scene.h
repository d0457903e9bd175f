/* A queue in memory that cannot be trusted, and those who use it. */
#ifndef KFIFO_FUZZ_SCENE_H
#define KFIFO_FUZZ_SCENE_H

#include <stdio.h>
#include <stdlib.h>

#include "../../../native/queue/objects.h"
#include "input.h"

enum { ENDS = 4, LEASES = 4 };

struct scene {
  struct input input;
  /* Exactly `size` bytes of the heap, so that AddressSanitizer guards both edges. */
  uint8_t *memory;
  size_t size;
  kfifo_queue *queue;
  kfifo_end *ends[ENDS];             /* writers at the even places; NULL if not attached */
  struct kfifo_lease leases[LEASES]; /* the latest, whether they are over or not */
};

/* Answers that take several right choices in a row. A run that never gets one has shown little. */
enum landmark {
  FORGED_FORMAT_2,
  REWOUND,
  MISSED,
  STOPPED_AT_GAP,
  READER_LAGS,
  READER_HOLDS,
  LEASED_WAITING,
  REDELIVERED,
  ACKED,
  NACKED,
  DAMAGED_CURSOR,
  DAMAGED_LEASE,
  LANDMARK_COUNT
};
extern unsigned long landmarks[LANDMARK_COUNT];

#define REQUIRE(condition)                                                          \
  do {                                                                              \
    if (condition) break;                                                           \
    fprintf(stderr, "%s:%d: broken promise: %s\n", __FILE__, __LINE__, #condition); \
    abort();                                                                        \
  } while (0)

/* Overwrites some of the memory. */
void scribble(struct scene *scene);
/* Attaches the end at `place`, if the queue lets it. */
void attach(struct scene *scene, unsigned place);
/* Makes one call, or one short series, and checks the answers. */
void operate(struct scene *scene);

#endif
