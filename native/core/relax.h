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

#endif
