#ifndef KFIFO_RELAX_H
#define KFIFO_RELAX_H

#ifdef _MSC_VER
#include <intrin.h>
#endif

/* Tells the processor that this is a spin loop. */
static inline void kfifo_relax(void) {
#if defined(_MSC_VER) && defined(_M_ARM64)
  __yield();
#elif defined(_MSC_VER)
  _mm_pause();
#elif defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("isb");
#endif
}

/*
 * After losing a race for a word that everybody needs. While the loser keeps away, the winner has
 * the cache line to itself for dozens of operations, which is faster for both than taking turns.
 */
static inline void kfifo_back_off(unsigned pauses) {
  while (pauses-- > 0) kfifo_relax();
}

#endif
