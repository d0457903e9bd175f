#include <stdarg.h>
#include <stdio.h>

#include "failure.h"

static KFIFO_THREAD_LOCAL char last_error[768];

const char *kfifo_status_name(kfifo_status status) {
  static const char *const names[] = {
      "ok",        "empty",    "full",        "busy",    "ended",        "invalid",   "too large",
      "too small", "corrupt",  "end taken",   "timeout", "peer died",    "exists",    "not found",
      "mismatch",  "no space", "unsupported", "denied",  "system error", "peer left", "replaced"};
  return (size_t)status < sizeof names / sizeof *names ? names[status] : "unknown";
}

const char *kfifo_last_error(void) {
  return last_error;
}

kfifo_status kfifo_fail(kfifo_status status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(last_error, sizeof last_error, format, arguments);
  va_end(arguments);
  return status;
}
