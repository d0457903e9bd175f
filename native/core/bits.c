#include <kfifo/bits.h>

#ifdef _MSC_VER
#include <intrin.h>
#endif

uint32_t kfifo_fls_portable(uint32_t value) {
  uint32_t place = 0;
  for (uint32_t step = 16; step > 0; step /= 2) {
    if (value >> step) {
      value >>= step;
      place += step;
    }
  }
  return place + value;
}

uint32_t kfifo_fls(uint32_t value) {
  /* bsr and the intrinsic leave their result undefined for 0. */
  if (value == 0) return 0;
#if defined(_MSC_VER)
  unsigned long index;
  _BitScanReverse(&index, value);
  return (uint32_t)index + 1;
#elif defined(__GNUC__) && defined(__LZCNT__)
  uint32_t zeros;
  __asm__("lzcnt %1, %0" : "=r"(zeros) : "r"(value) : "cc");
  return 32 - zeros;
#elif defined(__GNUC__) && (defined(__x86_64__) || defined(__i386__))
  uint32_t index;
  __asm__("bsr %1, %0" : "=r"(index) : "r"(value) : "cc");
  return index + 1;
#elif defined(__GNUC__) && defined(__aarch64__)
  uint32_t zeros;
  __asm__("clz %w0, %w1" : "=r"(zeros) : "r"(value));
  return 32 - zeros;
#elif defined(__GNUC__) && defined(__ARM_FEATURE_CLZ)
  uint32_t zeros;
  __asm__("clz %0, %1" : "=r"(zeros) : "r"(value));
  return 32 - zeros;
#else
  return kfifo_fls_portable(value);
#endif
}

uint32_t kfifo_round_up_pow2(uint32_t value) {
  if (value <= 1) return 1;
  uint32_t shift = kfifo_fls(value - 1);
  return shift < 32 ? UINT32_C(1) << shift : 0;
}

uint32_t kfifo_round_down_pow2(uint32_t value) {
  return value ? UINT32_C(1) << (kfifo_fls(value) - 1) : 0;
}
