/* It compiles as it stands. misuse.cmake changes one default at a time, and then it must not. */
#include <kfifo/kfifo.h>

#ifndef COUNT
#define COUNT 8
#endif
#ifndef RECORD_BYTES
#define RECORD_BYTES 8
#endif
#ifndef SOURCE
#define SOURCE const int
#endif
#ifndef TARGET
#define TARGET int
#endif
#ifndef ONE
#define ONE int
#endif
#ifndef PUT_INTO
#define PUT_INTO embedded
#endif
#ifndef ALLOCATED
#define ALLOCATED detached
#endif

DEFINE_KFIFO(embedded, int, COUNT);
DECLARE_KFIFO_PTR(detached, int);
STRUCT_KFIFO_REC_4(RECORD_BYTES) records;

bool use(SOURCE *source, TARGET *target, ONE *one) {
  kfifo_alloc(&ALLOCATED, 8);
  kfifo_in(&embedded, source, 1, NULL);
  kfifo_out(&embedded, target, 1, NULL);
  return kfifo_put(&PUT_INTO, 1) && kfifo_get(&embedded, one);
}
