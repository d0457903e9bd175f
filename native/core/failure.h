#ifndef KFIFO_FAILURE_H
#define KFIFO_FAILURE_H

#include <kfifo/status.h>

#ifdef _MSC_VER
#define KFIFO_THREAD_LOCAL __declspec(thread)
#else
#define KFIFO_THREAD_LOCAL _Thread_local
#endif

/* Records the sentence that kfifo_last_error returns, and answers `status`. */
#if defined(__GNUC__) && !defined(_WIN32)
__attribute__((format(printf, 2, 3)))
#endif
kfifo_status
kfifo_fail(kfifo_status status, const char *format, ...);

/* Returns from the calling function unless `call` answers KFIFO_OK. */
#define KFIFO_TRY(call)                    \
  do {                                     \
    kfifo_status tried_ = (call);          \
    if (tried_ != KFIFO_OK) return tried_; \
  } while (0)

#endif
