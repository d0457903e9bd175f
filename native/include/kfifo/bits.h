/* Powers of two. These are pure functions: any thread may call them. */
#ifndef KFIFO_BITS_H
#define KFIFO_BITS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The place of the highest set bit, from 1 to 32; 0 for 0. It uses the processor's instruction. */
uint32_t kfifo_fls(uint32_t value);

/* The same in plain C, for other processors and as a check on kfifo_fls. */
uint32_t kfifo_fls_portable(uint32_t value);

/* The least power of two that is not below `value`: 1 for 0, and 0 above 2^31. */
uint32_t kfifo_round_up_pow2(uint32_t value);

/* The greatest power of two that is not above `value`; 0 for 0. */
uint32_t kfifo_round_down_pow2(uint32_t value);

#ifdef __cplusplus
}
#endif

#endif
