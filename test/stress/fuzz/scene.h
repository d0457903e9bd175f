/* A queue in memory that cannot be trusted, and those who use it. */
#ifndef KFIFO_FUZZ_SCENE_H
#define KFIFO_FUZZ_SCENE_H

#include <stdio.h>
#include <stdlib.h>

#include "../../../native/queue/format/layout.h"
#include "../../../native/queue/host.h"
#include "input.h"

enum { ENDS = 4 };

struct scene {
  struct input input;
  /* Exactly `size` bytes of the heap, so that AddressSanitizer guards both edges. */
  uint8_t *memory;
  size_t size;
  kfifo_queue *queue;
  kfifo_end *ends[ENDS]; /* writers at the even places; NULL if not attached */
};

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
