/* No ring: the threads take turns to write one cache line. A message is one round trip. */
#include <stdatomic.h>

#include "trial.h"

/* Pausing would be counted as distance, so a thread backs off only if the other seems stopped. */
enum { BARE_SPINS = 1 << 12, ROUND = 256 };

static struct { _Alignas(128) _Atomic uint32_t turn; } line;

static void take_turns(uint32_t side, uint32_t first, uint32_t end) {
  for (uint32_t n = first; n != end; n++) {
    uint32_t mine = 2 * n + side;
    for (unsigned spins = 0; atomic_load_explicit(&line.turn, memory_order_acquire) != mine;
         spins++) {
      if (spins >= BARE_SPINS) back_off(spins);
    }
    atomic_store_explicit(&line.turn, mine + 1, memory_order_release);
  }
}

static void serve(uint32_t first, uint32_t end) {
  take_turns(0, first, end);
}
static void answer(uint32_t first, uint32_t end) {
  take_turns(1, first, end);
}

struct work prepare(const char *mode, uint32_t size) {
  (void)mode, (void)size;
  return (struct work){serve, answer, ROUND};
}
